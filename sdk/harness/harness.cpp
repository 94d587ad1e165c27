#include "keel/harness.hpp"

#include <sys/socket.h>

#include <array>
#include <chrono>
#include <filesystem>
#include <thread>

#include "keel/resp.hpp"
#include "keel/text.hpp"

namespace keel {
namespace {

// Empty for an installed module.
std::string path_of(const std::string& module) {
  if (module.find('/') != std::string::npos) return module;
  const auto beside =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename(module + ".so");
  return std::filesystem::exists(beside) ? beside.string() : "";
}

}  // namespace

TestClient::TestClient(EmbeddedServer& server)
    : server_(&server), socket_(server.connect().value()) {}

Response TestClient::run(Bytes line) {
  send(line);
  return receive();
}

Response TestClient::run_words(const Words& words) {
  send_words(words);
  return receive();
}

void TestClient::send(Bytes line) {
  const auto words = split_words(line);
  if (!words) FAIL() << "a quote is not closed in: " << line;
  send_words(*words);
}

void TestClient::send_words(const Words& words) {
  std::string request;
  resp::append_header(request, '*', static_cast<int64_t>(words.size()));
  for (const std::string& word : words) resp::append_bulk(request, word);
  send_bytes(request);
}

void TestClient::send_bytes(Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN) return;
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
    while (server_->turn()) {
    }
  }
}

Response TestClient::receive() {
  settle();
  Bytes rest = Bytes(input_).substr(consumed_);
  const std::optional<Response> response = Response::parse(rest);
  consumed_ = input_.size() - rest.size();
  if (rest.empty()) input_.clear(), consumed_ = 0;
  return response.value_or(Response::nothing());
}

bool TestClient::is_closed() {
  settle();
  return at_end_ && input_.empty();
}

void TestClient::close() {
  socket_ = {};
  settle();
}

// Turns the loop and reads, until neither brings anything more.
void TestClient::settle() {
  for (bool is_moving = true; is_moving;) {
    is_moving = server_->turn();
    std::array<char, 65536> buffer;
    const ssize_t got = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (got > 0) input_.append(buffer.data(), got);
    at_end_ = got == 0 || (got < 0 && errno != EAGAIN);
    is_moving = is_moving || got > 0;
  }
}

ServerTest::ServerTest(Words modules, Settings settings)
    : modules_(std::move(modules)),
      settings_(std::move(settings)),
      first_folder_(std::filesystem::current_path()),
      folder_(std::filesystem::temp_directory_path() / "keel-test-XXXXXX") {}

ServerTest::~ServerTest() {
  client_.reset();
  server_.reset();
  std::error_code ignored;
  std::filesystem::current_path(first_folder_, ignored);
  std::filesystem::remove_all(folder_, ignored);
}

void ServerTest::SetUp() {
  ASSERT_NE(mkdtemp(folder_.data()), nullptr);
  const Result<> started = restart();
  ASSERT_TRUE(started) << started.error().message;
}

Result<> ServerTest::restart(Words modules, Settings settings) {
  modules_ = std::move(modules);
  settings_ = std::move(settings);
  return restart();
}

Result<> ServerTest::restart() {
  client_.reset();
  server_.reset();
  EmbeddedServer::Pairs modules;
  for (const std::string& module : modules_) {
    modules.emplace_back(std::filesystem::path(module).stem(), path_of(module));
  }
  Settings settings{{"port", "0"}, {"dir", folder_}, {"logfile", "keel.log"}};
  settings.insert(settings.end(), settings_.begin(), settings_.end());
  server_ = KEEL_TRY(EmbeddedServer::start(modules, settings));
  server_->take_effects();
  server_->take_events();
  client_ = std::make_unique<TestClient>(*server_);
  return {};
}

void ServerTest::advance(int64_t milliseconds) {
  server_->advance_clock(milliseconds);
  while (server_->turn()) {
  }
}

bool ServerTest::wait_until(const std::function<bool()>& is_done, int64_t step) {
  using std::chrono::steady_clock;
  const auto give_up = steady_clock::now() + std::chrono::seconds(60);
  while (!is_done()) {
    if (steady_clock::now() > give_up) return false;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    advance(step);
  }
  return true;
}

Words ServerTest::effects(bool with_select) {
  const std::string stream = server_->take_effects();
  Bytes rest = stream;
  Words lines;
  while (const std::optional<Response> command = Response::parse(rest)) {
    if (!with_select && (*command)[0] == "SELECT") continue;
    std::string& line = lines.emplace_back();
    for (const Response& word : command->elements) line += (line.empty() ? "" : " ") + word.text;
  }
  return lines;
}

std::string ServerTest::info(Bytes field) {
  const std::string text = run("INFO everything").text;
  const std::string label = fmt::format("\n{}:", field);
  const size_t found = text.find(label);
  if (found == std::string::npos) return "";
  const size_t start = found + label.size();
  return text.substr(start, text.find('\r', start) - start);
}

}  // namespace keel
