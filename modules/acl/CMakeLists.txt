find_package(OpenSSL REQUIRED)

keel_add_module(acl
  SOURCES command_rules.cpp commands.cpp denial_log.cpp guard.cpp module.cpp passwords.cpp
          selector.cpp user.cpp user_file.cpp user_settings.cpp
  LIBRARIES OpenSSL::Crypto
  TESTS acl_test.cpp
  TESTED_WITH aof hash keys list pubsub rdb scripting sort string transactions)

if(KEEL_TESTS)
  keel_add_module(acl_witness SOURCES witness.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(acl_test acl_witness_module)
  target_compile_definitions(acl_test PRIVATE WITNESS="$<TARGET_FILE:acl_witness_library>")
endif()
