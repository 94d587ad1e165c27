#include "nodes_file.hpp"

#include "keel/files.hpp"
#include "nodes_text.hpp"

namespace keel::cluster {
namespace {

constexpr size_t kLongestFile = size_t{64} << 20;

}  // namespace

Result<> NodesFile::load(std::string path, State& state, int64_t now) {
  path_ = std::move(path);
  const size_t name_at = path_.rfind('/') + 1;
  KEEL_TRY(lock_.take(path_.substr(name_at), name_at > 0 ? path_.substr(0, name_at) : "."));
  const std::string text = may_exist(path_) ? KEEL_TRY(read_file(path_, kLongestFile)) : "";
  if (text.empty()) return {};
  return read_nodes_file(state, text, now).map_error([this](const Error& error) {
    return Error{fmt::format("{}:{}. The file is unchanged.", path_, error.message)};
  });
}

Result<> NodesFile::save(const State& state) const {
  return replace_file(path_, write_nodes_file(state));
}

}  // namespace keel::cluster
