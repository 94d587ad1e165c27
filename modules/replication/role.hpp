// Whether this server is a primary or a replica, and all that changes with that.
#pragma once

#include "guards.hpp"
#include "keel/services/role.h"

namespace keel::replication {

class Role {
 public:
  Role(Context& context, Replicas& replicas, PrimaryLink& link, Guards& guards);

  void describe(Manifest& manifest);

  // Takes the role that `replicaof` gives it.
  void start();

  bool is_replica() const { return link_.primary().has_value(); }
  void follow(Address primary, PrimaryLink::HandoverCallback handed_over = {});
  void lead();

  // While it is locked, REPLICAOF is refused.
  void set_locked(bool is_locked) { is_locked_ = is_locked; }

  // Leaves the role to the module that runs the server in `mode`, as services/role.h describes.
  Result<> yield_to(const char* mode);

  // Fails if another module decides on the role, so that this command may not.
  Result<> check_in_charge(Bytes command) const;

  // The server starts from a snapshot that was taken at this place.
  void resume_at(Place place);

  void write_info(Fields fields) const;

 private:
  Result<> replicaof(Call& call);
  Result<> role(Call& call) const;
  Result<std::string> parse_setting(Bytes text);
  void publish();
  keel_role_service make_service();

  Context& context_;
  Replicas& replicas_;
  PrimaryLink& link_;
  Guards& guards_;
  bool is_locked_ = false;
  const char* mode_ = nullptr;  // of the module that is in charge
  std::optional<Address> configured_;
  TextSetting setting_;
  keel_role_service service_ = make_service();
};

}  // namespace keel::replication
