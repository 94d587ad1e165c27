#include "reload/conversion.hpp"

#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr uint32_t kAsItIs = KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH;

std::string locate(const keel_key& key) {
  constexpr size_t kShownBytes = 128;
  return fmt::format("{} in database {}", quote(from_abi(key.name).substr(0, kShownBytes)), key.db);
}

const keel_codec* codec_of(const keel_type* type, const Module& module) {
  for (const keel_codec* codec : module.tables<keel_codec>(KEEL_CODEC)) {
    if (codec->type == type) return codec;
  }
  return nullptr;
}

const keel_type* type_named(Bytes name, const Module& module) {
  for (const keel_type* type : module.tables<keel_type>(KEEL_TYPE)) {
    if (type->name == name) return type;
  }
  return nullptr;
}

}  // namespace

Conversion::~Conversion() {
  for (Batch& batch : batches_) keyspace_.reclaimer().dispose(std::move(batch.converted), true);
}

// As when data is loaded, no deadline has passed: what has expired does so later, with its effect.
Result<> Conversion::prepare(const Module& old, const Module& successor) {
  const uint32_t state = std::exchange(situation_.state, situation_.state | KEEL_STATE_LOADING);
  Result<> result;
  for (const keel_type* type : old.tables<keel_type>(KEEL_TYPE)) {
    if (result) result = prepare(*type, old, successor);
  }
  situation_.state = state;
  return result;
}

void Conversion::commit() {
  keel_key converted;
  keel_key original;
  for (Batch& batch : std::exchange(batches_, {})) {
    keyspace_.database(KEEL_STAGING_DATABASE) = std::move(batch.converted);
    while (keyspace_.sample(KEEL_STAGING_DATABASE, false, converted)) {
      const std::string name(from_abi(converted.name));
      keyspace_.open(batch.db, name, kAsItIs, original);
      keyspace_.move(converted, original);
    }
    for (const std::string& name : batch.emptied) {
      keyspace_.open(batch.db, name, kAsItIs, original);
      keyspace_.remove(original, true);
    }
  }
}

Result<> Conversion::prepare(const keel_type& type, const Module& old, const Module& successor) {
  const keel_type* heir = type_named(type.name, successor);
  if (heir != nullptr && heir->layout == type.layout) return {};
  const std::string holder = find_holder(keyspace_, type, old);
  if (holder.empty()) return {};
  if (heir == nullptr) return fail("it lacks the type '{}' of the key {}", type.name, holder);

  const keel_codec* from = codec_of(&type, old);
  const keel_codec* to = codec_of(heir, successor);
  if (from == nullptr || to == nullptr) {
    return fail(
        "the layout of type '{}' differs, and without a codec on each side the key {} "
        "cannot be converted",
        type.name, holder);
  }
  if (from->tag_count == 0 && heir->layout < type.layout) {
    return fail("it reads type '{}' up to layout {}, but the key {} has layout {}", type.name,
                heir->layout, holder, type.layout);
  }
  for (int db = 0; db < keyspace_.size(); ++db) KEEL_TRY(prepare(db, *from, *to));
  return {};
}

Result<> Conversion::prepare(int db, const keel_codec& from, const keel_codec& to) {
  if (keyspace_.database(db).size() == 0) return {};
  Batch& batch = batches_.emplace_back(Batch{db, Database(), {}});
  Result<> result;
  keyspace_.database(db).for_each([&](Entry* entry) {
    if (!result || &keyspace_.types().of(*entry) != from.type) return;
    result = convert(keyspace_.view(db, entry), from, to, batch);
  });
  batch.converted = keyspace_.database(KEEL_STAGING_DATABASE).take();
  return result;
}

Result<> Conversion::convert(const keel_key& key, const keel_codec& from, const keel_codec& to,
                             Batch& batch) {
  const uint32_t tag = from.tag_count > 0 ? from.tag_for(&key) : from.type->layout;
  record_.clear();
  from.save(&key, record_.writer());

  keel_key converted;
  keyspace_.open(KEEL_STAGING_DATABASE, from_abi(key.name), kAsItIs, converted);
  keel_error error{};
  Result<> loaded =
      from_abi(to.load(&converted, tag, key.deadline, record_.reader(), &error), error);
  if (loaded && !record_.is_exhausted()) loaded = fail("more was saved than is read");
  if (!loaded)
    return fail("the key {} cannot be converted: {}", locate(key), loaded.error().message);

  if (converted.type == nullptr) {
    batch.emptied.emplace_back(from_abi(key.name));
  } else {
    Keyspace::set_stamp(converted, key.stamp);
  }
  return {};
}

std::string find_holder(Keyspace& keyspace, const keel_type& type, const Module& module) {
  std::string holder;
  // Entries count toward the memory of their module.
  for (int db = 0; module.account.bytes() > 0 && db < keyspace.size() && holder.empty(); ++db) {
    uint64_t cursor = 0;
    do {
      cursor = keyspace.database(db).scan(cursor, [&](Entry* entry) {
        if (&keyspace.types().of(*entry) == &type) holder = locate(keyspace.view(db, entry));
      });
    } while (cursor != 0 && holder.empty());
  }
  return holder;
}

}  // namespace keel::kernel
