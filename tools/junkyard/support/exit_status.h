#pragma once

namespace junkyard::command {

// The command's own exit statuses: a finding, and bad usage or anything else that keeps a
// subcommand from doing its job.
inline constexpr int kFoundStatus = 1;
inline constexpr int kTroubleStatus = 2;

}  // namespace junkyard::command
