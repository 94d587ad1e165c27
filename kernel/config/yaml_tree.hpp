// A YAML document that knows where each of its nodes is written, so that it can be edited in place.
#pragma once

#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::kernel {

struct YamlNode {
  enum class Kind : uint8_t { kNull, kScalar, kList, kMap };

  // The position among `children` of the value under this key, or 0.
  size_t position_of(Bytes key) const;

  // The value under this key, or null.
  const YamlNode* find(Bytes key) const;

  Kind kind = Kind::kNull;
  std::string text = {};
  std::vector<YamlNode> children = {};  // a map's keys and values alternate
  bool is_flow = false;                 // written in brackets or braces

  size_t line = 0;
  size_t start = 0;
  size_t end = 0;  // a null's is past its key's colon
};

// Takes one document whose keys are distinct scalars. Anchors, aliases and tags other than !!str
// and !!binary are refused, as they mostly are text that lacks its quotes. `name` is for errors.
Result<YamlNode> parse_yaml(Bytes text, Bytes name);

// Any bytes as a scalar on one line, which parse_yaml reads back wherever it stands.
std::string yaml_scalar(Bytes text);

}  // namespace keel::kernel
