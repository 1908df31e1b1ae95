#pragma once

// The host's C++ runtime, looked up on need: we load none of our own.
namespace junkyard::api {

using NewHandler = void (*)();

NewHandler host_new_handler();
[[noreturn]] void throw_host_bad_alloc();

// Returns what `function` returns, or null if it throws.
void* call_catching(void* (*function)(const void*), const void* argument) noexcept;

}  // namespace junkyard::api
