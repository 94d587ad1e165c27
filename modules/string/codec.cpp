#include "keel/codec.hpp"

#include "commands.hpp"

namespace keel::string {
namespace {

struct StringCodec {
  using Type = String;
  static constexpr std::array<uint8_t, 1> kTags{0};

  static uint8_t tag_for(const String& /*string*/) { return kTags[0]; }
  static void save(const String& string, RecordWriter out) { out.string(string.bytes()); }

  static Result<> load(String& string, uint32_t /*tag*/, int64_t deadline, RecordReader& in) {
    string.assign(KEEL_TRY(in.string()), deadline);
    return {};
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<StringCodec>; }

}  // namespace keel::string
