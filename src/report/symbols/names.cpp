#include "report/symbols/names.h"

#include <algorithm>

#include "os/loader/elf_file.h"
#include "os/loader/module_path.h"
#include "os/memory/table.h"
#include "report/symbols/symbols.h"

namespace junkyard::report {
namespace {

constexpr size_t kMostPlaces = 256;

uintptr_t instruction_of(const NamedFrame& frame) {
  return instruction_at(frame.offset, frame.interrupted);
}

// Set by note_program_path().
constinit std::string_view program_path;
constinit uintptr_t program_bias = 0;

NamedFrame unnamed(const stack::Frame& frame) {
  NamedFrame named{.address = frame.pc, .interrupted = frame.interrupted};
  if (frame.module != nullptr) {
    named.offset = frame.pc - frame.module->bias;
    const bool is_program = !program_path.empty() && frame.module->bias == program_bias;
    named.module = is_program ? program_path : frame.module->path;
    named.module_name = frame.module->name;
  }
  return named;
}

}  // namespace

void Names::note_program_path() {
  const auto program =
      os::find_module([](const os::LoadedModule& module) { return module.is_program(); });
  if (!program) return;
  program_bias = program->bias();
  os::with_module_path(*program, [&](std::string_view path) { program_path = memory_.copy(path); });
}

Names::Entry* Names::entry_for(stack::Id stack, size_t index) {
  const stack::Frame frame = stack::frame(stack, index);
  if (frame.module == nullptr) return nullptr;
  uintptr_t inner = 0;
  if (index != 0 && stack::frame(stack, index - 1).module == frame.module) {
    inner = instruction_of(unnamed(stack::frame(stack, index - 1)));
  }
  Entry*& bucket = buckets_[(frame.pc ^ frame.pc >> 12U) % buckets_.size()];
  for (Entry* entry = bucket; entry != nullptr; entry = entry->next_in_bucket) {
    if (entry->module == frame.module && entry->frame.address == frame.pc &&
        entry->frame.interrupted == frame.interrupted && entry->inner == inner) {
      return entry;
    }
  }
  const std::span<Entry> made = memory_.make<Entry>(1);
  if (made.empty()) return nullptr;
  made[0] = {frame.module, unnamed(frame), inner, false, bucket, nullptr};
  FixedText<256> build_id;
  for (const uint8_t byte : frame.module->build_id) build_id.format("{:02x}", byte);
  made[0].frame.build_id = memory_.copy(build_id.view());
  return bucket = made.data();
}

void Names::want(stack::Id stack) {
  if (stack == stack::kNone) return;
  for (size_t index = 0; index < stack::depth(stack); ++index) {
    Entry* entry = entry_for(stack, index);
    if (entry == nullptr || entry->wanted) continue;
    entry->wanted = true;
    entry->next_wanted = wanted_;
    wanted_ = entry;
  }
}

void Names::look_up(const char* helper) {
  // One run answers everything, unless the answer fills its buffer.
  while (helper != nullptr && !helper_hangs_ && waiting() && ask(helper)) {
  }
  for (; waiting(); wanted_ = wanted_->next_wanted) read_symbol_table(*wanted_);
}

// True if some frames were answered.
bool Names::ask(const char* helper) {
  size_t question_size = kHelperGreeting.size() + 2;
  size_t answer_size = 1 * kMiB;
  for (const Entry* entry = wanted_; entry != nullptr; entry = entry->next_wanted) {
    question_size += entry->frame.module.size() + entry->frame.build_id.size() + 64;
    answer_size += 1 * kKiB;
  }
  // A process that has run out of memory gets its answers a few at a time.
  std::array<char, 48 * kKiB> reserve;
  const os::Table<char> table(question_size + answer_size);
  const std::span<char> memory = table ? std::span<char>(table) : reserve;
  if (!table) question_size = reserve.size() / 8;
  const std::span<char> room = memory.subspan(question_size);

  Text question(memory.first(question_size));
  question.append(kHelperGreeting).append('\0');
  for (const Entry* entry = wanted_; entry != nullptr; entry = entry->next_wanted) {
    const NamedFrame& frame = entry->frame;
    question.append(frame.module).append('\0').append(frame.build_id).append('\0');
    for (const uintptr_t number : {frame.offset, uintptr_t{frame.interrupted}, entry->inner}) {
      question.format("{}", number).append('\0');
    }
  }
  const os::Answer answer = ask_helper(helper, question.view(), room);
  helper_hangs_ = answer.timed_out;

  const Entry* const first = wanted_;
  FieldReader fields({room.data(), answer.size});
  if (fields.text() == kHelperGreeting) {
    for (; waiting() && take_answer(fields, wanted_->frame); wanted_ = wanted_->next_wanted) {
      if (keeps_symbols_) read_mangled_name(*wanted_);
    }
  }
  return wanted_ != first;
}

bool Names::take_answer(FieldReader& answer, NamedFrame& frame) {
  const uint64_t function_offset = answer.number();
  const std::string_view note = answer.text();
  const uint64_t count = answer.number();
  if (count > kMostPlaces) return false;
  const std::span<NamedPlace> places = memory_.make<NamedPlace>(count);
  for (NamedPlace& place : places) {
    place.function = memory_.copy(answer.text());
    place.file = memory_.copy(answer.text());
    place.line = static_cast<unsigned>(answer.number());
    place.tail_call = answer.number() != 0;
  }
  if (!answer.good() || places.size() != count) return false;
  frame.function_offset = function_offset;
  frame.note = memory_.copy(note);
  frame.places = places;
  return true;
}

// Empty if there is no memory for them.
std::span<const IndexedFunction> Names::functions_of(const stack::Module* module,
                                                     const ModuleFile& file) {
  const size_t file_size = file.bytes().size();
  for (const SymbolTable* table = symbol_tables_; table != nullptr; table = table->next) {
    // Stripping a file keeps its build id, but moves its names.
    if (table->module == module && table->file_size == file_size) return table->functions;
  }
  const std::span<SymbolTable> made = memory_.make<SymbolTable>(1);
  if (made.empty()) return {};
  size_t count = 0;
  file.for_each_function([&](const os::FunctionSymbol&) { ++count; });
  const std::span<IndexedFunction> functions = memory_.make<IndexedFunction>(count);
  count = 0;
  file.for_each_function([&](const os::FunctionSymbol& symbol) {
    if (count == functions.size()) return;
    functions[count] = {symbol, address_of(file.bytes().data()), count};
    ++count;
  });
  sort_functions(functions);
  made[0] = {module, file_size, functions, symbol_tables_};
  symbol_tables_ = made.data();
  return functions;
}

void Names::read_mangled_name(Entry& entry) {
  NamedFrame& frame = entry.frame;
  // Only a demangled name has a scope or parameters.
  if (frame.places.empty() ||
      frame.places.back().function.find_first_of(":(") == std::string_view::npos)
    return;
  Entry from_table = entry;
  from_table.frame.places = {};
  read_symbol_table(from_table);
  if (!from_table.frame.places.empty()) frame.symbol = from_table.frame.places.back().function;
}

void Names::read_symbol_table(Entry& entry) {
  NamedFrame& frame = entry.frame;
  const ModuleFile file(frame);
  if (!file.valid()) return;
  const std::span<const IndexedFunction> functions = functions_of(entry.module, file);
  const auto function_at = [&](uintptr_t address) -> std::optional<os::FunctionSymbol> {
    if (functions.empty()) return file.function_at(address);
    const IndexedFunction* function = find_function(functions, address);
    if (function == nullptr) return std::nullopt;
    return function->symbol(address_of(file.bytes().data()));
  };
  const auto symbol = function_at(instruction_of(frame));
  if (!symbol) return;
  const auto jumper =
      frame.interrupted ? std::nullopt : tail_caller(file, function_at, frame.offset, entry.inner);
  const std::span<NamedPlace> places = memory_.make<NamedPlace>(jumper ? 2 : 1);
  if (places.empty()) return;
  if (jumper) {
    places.front() = {.function = memory_.copy(plain_symbol(jumper->name)), .tail_call = true};
  }
  places.back().function = memory_.copy(plain_symbol(symbol->name));
  frame.function_offset = frame.offset - symbol->start;
  frame.places = places;
}

NamedStack Names::get(stack::Id stack, FrameBuffer frames) {
  if (stack == stack::kNone) return {};
  frames = frames.first(std::min(frames.size(), stack::depth(stack)));
  for (size_t index = 0; index < frames.size(); ++index) {
    const Entry* entry = entry_for(stack, index);
    frames[index] = entry != nullptr ? entry->frame : unnamed(stack::frame(stack, index));
  }
  return frames;
}

void Names::forget() {
  wanted_ = nullptr;
  symbol_tables_ = nullptr;
  buckets_.fill(nullptr);
  memory_.abandon();
}

}  // namespace junkyard::report
