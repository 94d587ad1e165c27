find_package(PkgConfig REQUIRED)
find_package(OpenSSL REQUIRED)
pkg_check_modules(LUAJIT REQUIRED IMPORTED_TARGET luajit)
# Its pkg-config file would bring in the reference Lua beside LuaJIT.
find_library(CJSON_LIBRARY lua5.1-cjson REQUIRED)

keel_add_module(scripting
  SOURCES catalog.cpp function_commands.cpp function_records.cpp library.cpp module.cpp program.cpp
          redis_api.cpp reply_builder.cpp returned_value.cpp runner.cpp script_cache.cpp
          script_commands.cpp sha1.cpp
          lua/interpreter.cpp lua/json.cpp lua/matcher.cpp lua/msgpack.cpp lua/patterns.cpp
          lua/random.cpp lua/read_only.cpp lua/sandbox.cpp lua/struct.cpp lua/tail_calls.cpp
  LIBRARIES ${CJSON_LIBRARY} PkgConfig::LUAJIT OpenSSL::Crypto
  TESTS sandbox_test.cpp scripting_test.cpp
  TESTED_WITH debug keys list rdb string transactions)
target_compile_definitions(scripting_code PRIVATE OPENSSL_API_COMPAT=10100)
