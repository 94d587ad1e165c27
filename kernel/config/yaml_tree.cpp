#include "config/yaml_tree.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <sstream>

#include <yaml-cpp/binary.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include "config/spelling.hpp"
#include "config/text_file.hpp"

namespace keel::kernel {
namespace {

using Kind = YamlNode::Kind;

constexpr Bytes kBlanks = " \t";
constexpr Bytes kSpace = " \t\r\n";
constexpr Bytes kTextTag = "tag:yaml.org,2002:str";
constexpr Bytes kBinaryTag = "tag:yaml.org,2002:binary";

bool is_null_word(Bytes word) {
  return word == "~" || word == "null" || word == "Null" || word == "NULL";
}

// yaml-cpp tells only where a node starts. This finds the ends in text that it has accepted.
class Extents {
 public:
  explicit Extents(Bytes text) : text_(text) {}

  // Nothing if a quote is left open, which yaml-cpp lets pass at the end of a file.
  std::optional<size_t> of_scalar(size_t at, Bytes value) const {
    if (is_at(at, '!')) at = skip(next(at, kSpace), kSpace);
    if (is_at(at, '"') || is_at(at, '\'')) return of_quoted(at);
    if (is_at(at, '|') || is_at(at, '>')) at = next(at, "\n");
    // Folding changes only white space.
    for (const char byte : value) {
      if (kSpace.find(byte) == Bytes::npos) at = skip(at, kSpace) + 1;
    }
    return std::min(at, text_.size());
  }

  size_t of_null(size_t key_end) const {
    const size_t colon = skip(key_end, kBlanks);
    if (!is_at(colon, ':')) return key_end;
    const size_t word = skip(colon + 1, kBlanks);
    const size_t word_end = next(word, " \t\n,}");
    return is_null_word(text_.substr(word, word_end - word)) ? word_end : colon + 1;
  }

  size_t of_flow(size_t last_end) const {
    size_t at = next(last_end, "#]}");
    while (is_at(at, '#')) at = next(next(at, "\n"), "#]}");
    return std::min(at + 1, text_.size());
  }

  bool is_at(size_t at, char byte) const { return at < text_.size() && text_[at] == byte; }

 private:
  std::optional<size_t> of_quoted(size_t start) const {
    const char mark = text_[start];
    for (size_t at = start + 1; at < text_.size(); ++at) {
      const bool escapes = mark == '"' ? is_at(at, '\\') : is_at(at, mark) && is_at(at + 1, mark);
      if (escapes) {
        ++at;
      } else if (is_at(at, mark)) {
        return at + 1;
      }
    }
    return std::nullopt;
  }

  size_t next(size_t at, Bytes bytes) const {
    return std::min(text_.find_first_of(bytes, at), text_.size());
  }
  size_t skip(size_t at, Bytes bytes) const {
    return std::min(text_.find_first_not_of(bytes, at), text_.size());
  }

  Bytes text_;
};

// Reports mistakes as yaml-cpp does, by a ParserException.
class TreeBuilder final : public YAML::EventHandler {
 public:
  explicit TreeBuilder(Bytes text) : extents_(text) {}

  YamlNode take_root() { return documents_.empty() ? YamlNode() : std::move(documents_.front()); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override {
    YamlNode node = begin(Kind::kNull, mark);
    node.start = node.end = extents_.of_null(last_end_);
    finish(std::move(node));
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t /*anchor*/,
                const std::string& value) override {
    const bool is_tagged = extents_.is_at(mark.pos, '!');
    if (is_tagged && tag != kTextTag && tag != kBinaryTag) refuse_sign(mark, '!');
    const std::optional<size_t> end = extents_.of_scalar(mark.pos, value);
    if (!end) throw YAML::ParserException(mark, "a quote is not closed");
    YamlNode node = begin(Kind::kScalar, mark);
    node.end = *end;
    node.text = value;
    if (tag == kBinaryTag) {
      const std::vector<unsigned char> bytes = YAML::DecodeBase64(value);
      if (bytes.empty() && !value.empty()) throw YAML::ParserException(mark, "invalid base64");
      node.text.assign(bytes.begin(), bytes.end());
    }
    finish(std::move(node));
  }

  void OnAnchor(const YAML::Mark& mark, const std::string& /*name*/) override {
    refuse_sign(mark, '&');
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override {
    refuse_sign(mark, '*');
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/,
                       YAML::anchor_t /*anchor*/, YAML::EmitterStyle::value style) override {
    open(Kind::kList, mark, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value style) override {
    open(Kind::kMap, mark, style);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override {
    check_keys(open_.back());
    close();
  }

 private:
  [[noreturn]] static void refuse_sign(const YAML::Mark& mark, char sign) {
    throw YAML::ParserException(mark,
                                fmt::format("put text that starts with '{}' in quotes", sign));
  }

  [[noreturn]] static void refuse(const YamlNode& node, const std::string& reason) {
    YAML::Mark mark;
    mark.line = static_cast<int>(node.line) - 1;
    throw YAML::ParserException(mark, reason);
  }

  static void check_keys(const YamlNode& map) {
    std::set<Bytes> seen;
    for (size_t i = 0; i < map.children.size(); i += 2) {
      const YamlNode& key = map.children[i];
      if (key.kind != Kind::kScalar) refuse(key, "expected a name before the colon");
      if (seen.insert(key.text).second) continue;
      refuse(key, fmt::format("duplicate key {}; it is on line {} already", cited(key.text),
                              map.children[map.position_of(key.text) - 1].line));
    }
  }

  static YamlNode begin(Kind kind, const YAML::Mark& mark) {
    return {.kind = kind,
            .line = static_cast<size_t>(mark.line) + 1,
            .start = static_cast<size_t>(mark.pos)};
  }

  void open(Kind kind, const YAML::Mark& mark, YAML::EmitterStyle::value style) {
    open_.push_back(begin(kind, mark));
    open_.back().is_flow = style == YAML::EmitterStyle::Flow;
    last_end_ = mark.pos;
  }

  void close() {
    YamlNode node = std::move(open_.back());
    open_.pop_back();
    node.end = node.is_flow ? extents_.of_flow(last_end_) : last_end_;
    finish(std::move(node));
  }

  void finish(YamlNode node) {
    last_end_ = node.end;
    if (open_.empty() && !documents_.empty() && node.kind != Kind::kNull) {
      refuse(node, "a second document starts here; a file holds one");
    }
    (open_.empty() ? documents_ : open_.back().children).push_back(std::move(node));
  }

  Extents extents_;
  std::vector<YamlNode> documents_;
  std::vector<YamlNode> open_;
  size_t last_end_ = 0;
};

// yaml-cpp takes some of these for part of a value, and blames others on the wrong cause.
Result<> refuse_tabs(Bytes text, Bytes name) {
  for (size_t number = 1; !text.empty(); ++number) {
    const Bytes line = take_line(text);
    const size_t first = line.find_first_not_of(kBlanks);
    if (first != Bytes::npos && line[first] != '#' && line.find('\t') < first) {
      return fail("{}:{}: a tab in the indentation; YAML takes only spaces there", name, number);
    }
  }
  return {};
}

std::string explain(const std::string& message, Bytes text) {
  namespace said = YAML::ErrorMsg;
  // Only yaml-cpp's guard against deep recursion says this of a text.
  if (message == said::BAD_FILE) return "lists and maps are nested too deeply";
  if (const size_t space = text.find("\u00a0"); space != Bytes::npos) {
    return fmt::format("{}; line {} has a no-break space", message, line_at(text, space));
  }
  if (message == said::UNKNOWN_TOKEN) {
    return "YAML lets no text start with '`' or '@'; remove a Markdown fence, or quote the text";
  }
  if (message == said::MAP_VALUE || message == said::END_OF_MAP || message == said::END_OF_SEQ) {
    return message + "; check the indentation and the colons, here and on the line before";
  }
  if (message.starts_with(said::UNKNOWN_ANCHOR) || message == said::ALIAS_NOT_FOUND) {
    return "put text that starts with '*' in quotes";
  }
  return message;
}

bool needs_no_quotes(Bytes text) {
  const auto is_safe = [](char byte) {
    return (to_lower(byte) >= 'a' && to_lower(byte) <= 'z') || (byte >= '0' && byte <= '9') ||
           Bytes("_./-").find(byte) != Bytes::npos;
  };
  return text.find_first_not_of("-.") != Bytes::npos && !is_null_word(text) &&
         std::ranges::all_of(text, is_safe);
}

}  // namespace

size_t YamlNode::position_of(Bytes key) const {
  for (size_t i = 0; kind == Kind::kMap && i < children.size(); i += 2) {
    if (children[i].text == key) return i + 1;
  }
  return 0;
}

const YamlNode* YamlNode::find(Bytes key) const {
  const size_t position = position_of(key);
  return position != 0 ? &children[position] : nullptr;
}

Result<YamlNode> parse_yaml(Bytes text, Bytes name) {
  KEEL_TRY(refuse_tabs(text, name));
  std::istringstream input{std::string(text)};
  TreeBuilder builder(text);
  try {
    YAML::Parser parser(input);
    // An empty document may follow the first. yaml-cpp finds no end of them at a stray comma.
    for (int count = 0; parser.HandleNextDocument(builder); ++count) {
      if (count == 2) return fail("{}: a stray comma, or more than one document", name);
    }
  } catch (const YAML::Exception& error) {
    return fail("{}:{}: {}", name, error.mark.line + 1, explain(error.msg, text));
  }
  return builder.take_root();
}

std::string yaml_scalar(Bytes text) {
  if (needs_no_quotes(text)) return std::string(text);
  YAML::Emitter quoted;
  quoted << YAML::DoubleQuoted << std::string(text);
  // Quotes hold Unicode, not bytes.
  const Result<YamlNode> read_back = parse_yaml(quoted.c_str(), "");
  if (read_back && read_back->text == text) return quoted.c_str();
  const auto* bytes = reinterpret_cast<const unsigned char*>(text.data());
  return fmt::format("!!binary \"{}\"", YAML::EncodeBase64(bytes, text.size()));
}

}  // namespace keel::kernel
