// Rules for users. An input is read as a file of users, and then each of its lines as the arguments
// of an ACL SETUSER. What is refused changes nothing, and what is taken means the same once it has
// been saved and loaded.
#include "session.hpp"

namespace keel::fuzz {
namespace {

constexpr const char* kFile = "users.acl";
constexpr size_t kMostLines = 4;

// A file that has it twice is refused, so no input locks the target out.
constexpr Bytes kDefaultUser = "user default on nopass ~* &* +@all\n";

constexpr std::array kProbes{"GET a",   "SET b 1",        "COPY a b",    "SELECT 1",
                             "TYPE ab", "CLIENT GETNAME", "PUBLISH a 1", "PSUBSCRIBE a*"};

class AclTarget final : public Target {
 public:
  AclTarget() : server_(start()) {}

 private:
  static std::unique_ptr<EmbeddedServer> start() {
    write_file(kFile, kDefaultUser);
    return start_server("pubsub", {{"aclfile", kFile}});
  }

  Texts seeds() override {
    return {
        "user ann on >secret ~a* %R~b &a* +@read -get +select|1 +client|getname\n",
        "user ann off nopass allkeys allchannels allcommands -@write (~b +set) (%W~a +copy)\n",
        "user ann #" + std::string(64, 'a') + " resetchannels\nuser bob reset\n",
        "user ann \"(+get ~a)\" \"~\\xff\" >a <a\nuser ann clearselectors resetkeys resetpass\n"};
  }

  Texts dictionary() override {
    return {" (",     ") ",     " ~*",      " &*",         " %RW~",
            " +@all", " -@all", " +client", " nocommands", " skip-sanitize-payload",
            "\\x00",  "\\n",    "\\t",      "\\r"};
  }

  bool check(Bytes input) override {
    write_file(kFile, kDefaultUser);
    client_.run({"ACL", "LOAD"});
    write_file(kFile, std::string(kDefaultUser).append(input));
    bool is_taken = attempt({"ACL", "LOAD"});
    for (size_t count = 0; count < kMostLines && !input.empty(); ++count) {
      Texts command = words_of(take_line(input));
      if (command.size() < 2 || command[1] == "default") continue;
      command[0] = "SETUSER";
      command.insert(command.begin(), "ACL");
      is_taken = attempt(command) || is_taken;
    }
    if (!is_taken) return false;
    const Response before = permissions();
    client_.run_lines({"ACL SAVE", "ACL LOAD"});
    require_equal(permissions(), before, "users are loaded as they were saved");
    return true;
  }

  bool attempt(const Texts& command) {
    const Response before = client_.run({"ACL", "LIST"});
    if (!client_.ask(command).is_error()) return true;
    require_equal(client_.run({"ACL", "LIST"}), before, "refused rules change nothing");
    return false;
  }

  Response permissions() {
    Response all = client_.run({"ACL", "LIST"});
    size_t probed = 0;
    for (const Response& user : client_.run({"ACL", "USERS"}).elements) {
      if (user == "default" || ++probed > kMostLines) continue;
      all.elements.push_back(client_.run({"ACL", "GETUSER", user.text}));
      for (const char* probe : kProbes) {
        Texts command = words_of(probe);
        command.insert(command.begin(), {"ACL", "DRYRUN", user.text});
        all.elements.push_back(client_.run(command));
      }
    }
    return all;
  }

  std::unique_ptr<EmbeddedServer> server_;
  Client client_{*server_};
};

}  // namespace

std::unique_ptr<Target> make_acl_target() { return std::make_unique<AclTarget>(); }

}  // namespace keel::fuzz
