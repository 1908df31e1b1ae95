#pragma once

#include <cerrno>
#include <cstdint>
#include <string_view>

#include "os/files/file.h"

// Writing to files that may be closed, full, broken or someone else's.
namespace junkyard::os {

bool is_terminal(int descriptor);
// Whether it is open on /dev/null.
bool discards_output(int descriptor);
// As poll(2), for one descriptor. False if the time ran out.
bool wait_for(int descriptor, short events, long milliseconds);

// Writes all of `bytes`, waiting that long at a time for a non-blocking descriptor. SIGPIPE and
// SIGXFSZ must be blocked, and are not left pending. Returns 0 or the error number.
int write_quietly(int descriptor, std::string_view bytes, long milliseconds = 1000);

// An error number that open(2) never gives.
inline constexpr int kNotOwnFile = ENOTUNIQ;
// As File::create_private, to append. It also refuses, with kNotOwnFile, a file that another user
// has put there, and a second name for one of ours.
File open_own_file(const char* path);
// True for a regular file of this user's that has no other name. It becomes theirs alone.
bool make_private(const File& file, const FileStatus& status);
// Opens a terminal or a pipe that our parent has as `descriptor`, if it has this identity.
File borrow_from_parent(int descriptor, uint64_t identity);
void make_private_directory(const char* path);

}  // namespace junkyard::os
