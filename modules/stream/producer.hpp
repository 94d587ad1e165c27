// XADD and XTRIM, with the settings that shape nodes.
#pragma once

#include <vector>

#include "entries.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::stream {

class Producer {
 public:
  void describe(Manifest& manifest);

  Result<> xadd(Call& call);
  Result<> xtrim(Call& call) const;

 private:
  NodeLimits limits() const { return {*max_bytes_, static_cast<size_t>(*max_entries_)}; }
  void record_addition(const Call& call, Bytes id, Args words, std::optional<size_t> trimmed_to);

  SizeSetting max_bytes_{{.name = "stream-node-max-bytes",
                          .initial = "4096",
                          .summary = "The size at which a stream starts a new node; 0 for none."}};
  NumberSetting max_entries_{
      {.name = "stream-node-max-entries",
       .initial = "100",
       .summary = "How many entries a node of a stream holds at most; 0 for no limit."}};

  std::vector<keel_bytes> effect_;  // kept for its room
};

}  // namespace keel::stream
