// Holds clients to their users: who is logged in as whom, the gate, and what a change to a user
// means for its clients. The gate is armed only for a client that has yet to log in or whose user
// has some restriction.
#pragma once

#include "denial_log.hpp"
#include "users.hpp"

namespace keel::acl {

// Why the user may not make this call. It names the key or channel, unlike an error.
std::string explain(const Denial& denial, const User& user, const keel_command_info& command,
                    Args args);

class Guard {
 public:
  explicit Guard(DenialLog& log);

  void describe(Manifest& manifest);
  void stop();

  // Once the module has started, the default user is always among them.
  const Users& users() const { return users_; }
  const User* find(Bytes name) const;
  const User& default_user() const { return *default_; }
  const User& user_of(const keel_client* client) const;

  // Adds or changes a user. Its clients are held to the new rules from their next call on, and
  // those that are subscribed to a channel which it has lost are closed.
  void put(User user);

  // These close the clients of the users that go. The default user stays, and `users` has it.
  bool remove(Bytes name);
  void replace_all(Users users);

  Result<> log_in(const Call& call, Bytes name, Bytes password);

 private:
  void welcome(keel_client* client) const;
  void hold(keel_client* client, std::shared_ptr<const User> user, bool is_logged_in) const;
  void apply_change(const User& user) const;
  void close_orphans() const;
  Result<Verdict> check(const Call& call) const;

  DenialLog& log_;
  Users users_;
  std::shared_ptr<User> default_ = std::make_shared<User>(kDefaultName, Dialect{});

  Gate gate_;
  ClientListener clients_;
  keel_authenticator authenticator_;
};

}  // namespace keel::acl
