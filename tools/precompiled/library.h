// The system headers that most files of the library include. Reading them is most of the time that
// such a file takes to compile. fmt is left out, because base/text.cpp needs it in another form.
#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
