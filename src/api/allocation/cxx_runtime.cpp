// The one file that is compiled with exceptions.
#include "api/allocation/cxx_runtime.h"

#include <unwind.h>

#include <cstdlib>
#include <functional>

#include "os/loader/dynamic_symbols.h"
#include "report/report.h"

namespace junkyard::api {
namespace {

template <typename Function>
Function* host_function(const char* name) {
  return reinterpret_cast<Function*>(os::find_symbol(name));
}

}  // namespace

NewHandler host_new_handler() {
  const auto get = host_function<NewHandler()>("_ZSt15get_new_handlerv");
  return get != nullptr ? get() : nullptr;
}

void throw_host_bad_alloc() {
  if (const auto raise = host_function<void()>("_ZSt17__throw_bad_allocv")) raise();
  report::fatal("operator new", "out of memory");
}

void* call_catching(void* (*function)(const void*), const void* argument) noexcept {
  try {
    return function(argument);
  } catch (...) {
    return nullptr;
  }
}

// What the compiler calls for that `catch`. These stay private, and pass the work on to the host.
extern "C" {

_Unwind_Reason_Code __gxx_personality_v0(int version, _Unwind_Action actions, uint64_t kind,
                                         _Unwind_Exception* exception, _Unwind_Context* context) {
  const auto host = host_function<decltype(__gxx_personality_v0)>("__gxx_personality_v0");
  return host != nullptr ? host(version, actions, kind, exception, context) : _URC_CONTINUE_UNWIND;
}

void* __cxa_begin_catch(void* exception) noexcept {
  return host_function<void*(void*)>("__cxa_begin_catch")(exception);
}

void __cxa_end_catch() {
  host_function<void()>("__cxa_end_catch")();
}

}  // extern "C"

}  // namespace junkyard::api

// The standard headers call these on misuse. Private definitions keep libstdc++ out of the host.
namespace std {

void terminate() noexcept {
  abort();
}
void __throw_bad_alloc() {
  abort();
}
void __throw_bad_array_new_length() {
  abort();
}
void __throw_length_error(const char* /*what*/) {
  abort();
}
void __throw_logic_error(const char* /*what*/) {
  abort();
}
void __throw_out_of_range_fmt(const char* /*layout*/, ...) {
  abort();
}

}  // namespace std
