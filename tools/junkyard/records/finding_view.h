#pragma once

#include "junkyard/records/finding.h"
#include "junkyard/symbols/stack_view.h"

// Lets the library's own code print, record and suppress a finding of the command.
namespace junkyard::command {

inline junkyard::Finding facts_of(const Finding& finding) {
  junkyard::Finding facts{.kind = finding.kind,
                          .function = finding.function,
                          .message = finding.message,
                          .address = finding.address,
                          .where = {.thread = finding.where.thread},
                          .access = finding.access,
                          .access_size = finding.access_size,
                          .leak = finding.leak,
                          .detail = finding.detail,
                          .junk_pointer = finding.junk_pointer,
                          .amid_fill = finding.amid_fill};
  if (const auto& block = finding.block) {
    facts.block = {.start = block->start,
                   .size = block->size,
                   .freed = block->freed,
                   .allocation = {.thread = finding.allocation.thread},
                   .release = {.thread = finding.release.thread},
                   .serial = static_cast<uint32_t>(block->serial),
                   .latest_serial = static_cast<uint32_t>(block->latest_serial),
                   .reallocated = block->reallocated};
  }
  if (const auto& damage = finding.damage) {
    facts.damage = {damage->start, damage->found, damage->expected};
  }
  return facts;
}

// Borrows the text of a finding.
struct FindingView {
  explicit FindingView(const Finding& finding)
      : where(finding.where.stack),
        allocation(finding.allocation.stack),
        release(finding.release.stack),
        named{.facts = facts_of(finding),
              .fatal = finding.fatal,
              .program = finding.process.program,
              .site = finding.site,
              .where = where.frames(),
              .allocation = allocation.frames(),
              .release = release.frames()} {}

  StackView where;
  StackView allocation;
  StackView release;
  report::NamedFinding named;
};

}  // namespace junkyard::command
