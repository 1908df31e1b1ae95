#pragma once

#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Starts reporting faults, and checking other endings, if the settings now ask for it. It never
// stops: blocks from before a change of flags may still lie against guards.
void update_crash_reports();

}  // namespace junkyard::api
#pragma GCC visibility pop
