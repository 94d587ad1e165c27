// A user's passwords, of which only the SHA-256 digests are kept.
#pragma once

#include <vector>

#include "rules.hpp"

namespace keel::acl {

class Passwords {
 public:
  // Takes ">password", "<password", "#digest" or "!digest".
  Result<> apply(Bytes rule);

  // These two forget all passwords.
  void accept_any() { reset(true); }
  void accept_none() { reset(false); }

  // Takes the same time whichever digest matches, and however much of one does.
  bool accept(Bytes password) const;

  bool are_waived() const { return are_waived_; }

  // In lower-case hexadecimal.
  const std::vector<std::string>& digests() const { return digests_; }

 private:
  void reset(bool are_waived) {
    digests_.clear();
    are_waived_ = are_waived;
  }

  std::vector<std::string> digests_;
  bool are_waived_ = false;
};

}  // namespace keel::acl
