// hiredis standalone PORT
#include <hiredis/hiredis.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kKeys = 100000 };

static void require(bool holds, const char* what) {
  if (holds) return;
  printf("failed: %s\n", what);
  (void)fflush(stdout);
  abort();
}

static void expect_text(redisReply* reply, int type, const char* text, size_t size) {
  require(reply && reply->type == type && reply->len == size && memcmp(reply->str, text, size) == 0,
          text);
  freeReplyObject(reply);
}

static void expect_status(redisReply* reply, const char* text) {
  expect_text(reply, REDIS_REPLY_STATUS, text, strlen(text));
}

static void expect_integer(redisReply* reply, long long value) {
  require(reply && reply->type == REDIS_REPLY_INTEGER && reply->integer == value, "an integer");
  freeReplyObject(reply);
}

static redisReply* next_reply(redisContext* context) {
  void* reply = NULL;
  require(redisGetReply(context, &reply) == REDIS_OK, "a reply");
  return reply;
}

static void use_every_kind_of_reply(redisContext* context) {
  static const char kBinary[] = "a\0\r\nb";
  expect_status(redisCommand(context, "SET text %b", kBinary, sizeof kBinary), "OK");
  expect_text(redisCommand(context, "GET text"), REDIS_REPLY_STRING, kBinary, sizeof kBinary);

  expect_status(redisCommand(context, "MULTI"), "OK");
  expect_status(redisCommand(context, "GET absent"), "QUEUED");
  expect_status(redisCommand(context, "INCR text"), "QUEUED");
  expect_status(redisCommand(context, "EVAL %s 0", "return {{}, -1}"), "QUEUED");
  redisReply* all = redisCommand(context, "EXEC");
  require(all && all->type == REDIS_REPLY_ARRAY && all->elements == 3, "three results");
  require(all->element[0]->type == REDIS_REPLY_NIL, "a nil");
  require(all->element[1]->type == REDIS_REPLY_ERROR, "an error");
  require(all->element[2]->elements == 2 && all->element[2]->element[1]->integer == -1, "nesting");
  freeReplyObject(all);
}

// The library writes the whole pipeline before it reads.
static void increment_all(redisContext* context, long long expected) {
  for (int key = 0; key < kKeys; ++key) redisAppendCommand(context, "INCR key:%d", key);
  for (int key = 0; key < kKeys; ++key) expect_integer(next_reply(context), expected);
}

static void use_a_channel(redisContext* context, int port) {
  redisContext* subscriber = redisConnect("127.0.0.1", port);
  freeReplyObject(redisCommand(subscriber, "SUBSCRIBE news"));
  expect_integer(redisCommand(context, "PUBLISH news hello"), 1);
  redisReply* message = next_reply(subscriber);
  require(message->elements == 3 && strcmp(message->element[2]->str, "hello") == 0, "a message");
  freeReplyObject(message);
  redisFree(subscriber);
}

int main(int count, char** words) {
  require(count == 3, "two arguments");
  const int port = (int)strtol(words[2], NULL, 10);
  redisContext* context = redisConnect("127.0.0.1", port);
  require(context && !context->err, "a connection");
  use_every_kind_of_reply(context);
  increment_all(context, 1);
  use_a_channel(context, port);

  puts("ready");
  require(fflush(stdout) == 0 && getchar() == EOF, "the end of the input");

  require(redisReconnect(context) == REDIS_OK, "a new connection");
  increment_all(context, 2);
  redisFree(context);
  puts("done");
  return 0;
}
