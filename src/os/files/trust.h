#pragma once

namespace junkyard::os {

// Whether code from the file `own` may run or load the regular file `path`. It may if no stranger
// can have chosen that file: no stranger owns it, nor any directory or symbolic link on the way to
// it, and none of them is open to everyone. Root and the effective user are no strangers. Nor are
// the owners of `own` and of the directories above it, who could have replaced `own` itself.
//
// `own` is absolute and free of symbolic links. Needs 20 KiB of stack.
bool is_trusted(const char* path, const char* own);

}  // namespace junkyard::os
