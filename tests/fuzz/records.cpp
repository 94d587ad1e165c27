// Values in the format of RDB: alone, as RESTORE takes them, and in a snapshot.
#include "examination.hpp"
#include "keel/files.hpp"
#include "keel/rdb/crc64.hpp"
#include "keel/rdb/fields.hpp"

namespace keel::fuzz {
namespace {

using namespace std::string_literals;

constexpr size_t kChecksumSize = sizeof(uint64_t);
constexpr size_t kVersionSize = sizeof(uint16_t);

template <class Number>
std::string bytes_of(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

// A change of size inside a container would hardly ever fit the sizes around it. So a type byte
// with this bit is followed by bare contents, and the target adds the rest.
constexpr uint8_t kBare = 0x80;

std::string framed(uint8_t tag, Bytes contents) {
  const auto is_among = [tag](Bytes tags) {
    return tags.find(static_cast<char>(tag)) != Bytes::npos;
  };
  const auto container = [contents](size_t header) {
    return bytes_of<uint32_t>(header + contents.size() + 1) + std::string(header - 4, '\xff') +
           std::string(contents) + '\xff';
  };
  rdb::FieldWriter record(false);
  record.put_byte(tag);
  if (tag == 14) record.put_raw("\x01");      // one ziplist
  if (tag == 18) record.put_raw("\x01\x02");  // one listpack
  const bool is_ziplist = is_among("\x0a\x0c\x0d\x0e");
  const bool is_listpack = is_among("\x10\x11\x12\x14\x17");
  record.put_string(is_ziplist    ? container(10)
                    : is_listpack ? container(6)
                                  : std::string(contents));
  return record.output();
}

std::string record_of(Bytes input) {
  if (input.empty() || (input[0] & kBare) == 0) return std::string(input);
  return framed(input[0] & ~kBare, input.substr(1));
}

// The forms that Keel reads but does not write.
Texts older_records() {
  const std::string ziplist = "\x00\x01k\x03\xf2\x02\xc0\x00\x10\x04\xfe\x07"s;
  const std::string listpack = "\x81k\x02\x01\x01\xf1\x00\x10\x03\xc1\x00\x02"s;
  return {"\x01\x02\x01k\xc0\x05",
          "\x03\x02\x01k\x03"s + "1.5\x01l\xfe",
          "\x04\x01\x01k\x01v",
          "\x16\x01\x81\x00\x00\x10\x00\x00\x00\x00\x00\x01k\x01v"s,
          "\x89\x01\x01k\x01\x00v\xff"s,
          "\x8a" + ziplist,
          "\x8c" + ziplist,
          "\x8d" + ziplist,
          "\x8e" + ziplist,
          "\x90" + listpack,
          "\x91" + listpack,
          "\x92" + listpack,
          "\x94" + listpack,
          "\x97\x81k\x02\x01\x01\xf4\x00\x00\x00\x00\x00\x10\x00\x00\x09"s};
}

// An input is a payload without its version and checksum.
class RestoreTarget final : public Target {
  Texts seeds() override {
    Texts seeds = older_records();
    client_.run_lines(sample_values());
    for (const Response& key : client_.run({"KEYS", "*"}).sorted().elements) {
      const std::string payload = client_.run({"DUMP", key.text}).text;
      seeds.push_back(payload.substr(0, payload.size() - kVersionSize - kChecksumSize));
    }
    client_.run({"FLUSHALL"});
    return seeds;
  }

  bool check(Bytes input) override {
    std::string payload = record_of(input) + bytes_of<uint16_t>(10);
    payload += bytes_of(rdb::crc64(0, payload));
    client_.run({"SET", "key", "old"});
    const bool is_taken = !client_.ask({"RESTORE", "key", "0", payload, "REPLACE"}).is_error();
    if (is_taken) {
      examine_value(client_, "key");
    } else {
      require_equal(client_.run({"GET", "key"}), "old", "a refused payload changes nothing");
    }
    return is_taken;
  }

  std::unique_ptr<EmbeddedServer> server_ = start_server();
  Client client_{*server_};
};

// An input is a file without its checksum. Zeros follow it, which stand for none.
class SnapshotTarget final : public Target {
  static constexpr const char* kFile = "dump.rdb";
  static constexpr size_t kMostExaminedKeys = 2;

  std::string saved() {
    client_.run({"SAVE"});
    const std::string file = required(read_file(kFile, SIZE_MAX), "SAVE writes a file");
    return file.substr(0, file.size() - kChecksumSize);
  }

  Texts seeds() override {
    Texts seeds{"REDIS0011\xfe\x01\xf8\x05\xf9\x07\xfd\xff\xff\xff\x7f\x00\x01k\x01v\xff"s};
    for (const std::string& input : older_records()) {
      seeds.push_back("REDIS0004" + record_of(input).insert(1, "\x01k") + '\xff');
    }
    client_.run_lines(sample_values());
    seeds.push_back(saved());
    return seeds;
  }

  bool check(Bytes input) override {
    write_file(kFile, std::string(input).append(kChecksumSize, '\0'));
    if (client_.ask({"DEBUG", "RELOAD", "NOSAVE"}).is_error()) return false;

    const Response keys = client_.run({"KEYS", "*"}).sorted();
    const Response digest = client_.run({"DEBUG", "DIGEST"});
    client_.run({"DEBUG", "RELOAD"});
    require_equal(client_.run({"DEBUG", "DIGEST"}), digest, "what is saved is loaded the same");
    for (size_t i = 0; i < std::min(keys.size(), kMostExaminedKeys); ++i) {
      examine_value(client_, keys[(input.size() + i) % keys.size()].text);
    }
    return true;
  }

  std::unique_ptr<EmbeddedServer> server_ = start_server();
  Client client_{*server_};
};

}  // namespace

std::unique_ptr<Target> make_restore_target() { return std::make_unique<RestoreTarget>(); }
std::unique_ptr<Target> make_snapshot_target() { return std::make_unique<SnapshotTarget>(); }

}  // namespace keel::fuzz
