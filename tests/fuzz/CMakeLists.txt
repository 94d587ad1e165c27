# An archive, so that only the code which the targets call is linked, and no module's entry.
add_library(fuzzed_code STATIC
  $<TARGET_OBJECTS:keel_kernel> $<TARGET_OBJECTS:aof_code> $<TARGET_OBJECTS:cluster_code>)
target_link_libraries(fuzzed_code INTERFACE keel_kernel keel_rdb_format)

# The targets' own branches are of no interest to libFuzzer.
if(KEEL_SANITIZE MATCHES fuzzer)
  add_compile_options(-fno-sanitize=fuzzer-no-link)
else()
  add_compile_options(-O0)
endif()

add_library(fuzz_targets STATIC
  acl.cpp cluster.cpp commands.cpp config.cpp examination.cpp fuzzer.cpp glob.cpp grammar.cpp
  hyperloglog.cpp log.cpp packing.cpp patterns.cpp records.cpp resp.cpp session.cpp target.cpp)
target_include_directories(fuzz_targets PRIVATE ${PROJECT_SOURCE_DIR}/modules)
target_compile_definitions(fuzz_targets PRIVATE
  MODULE_FOLDER="${KEEL_MODULE_DIR}" COMMAND_REFERENCE="${PROJECT_SOURCE_DIR}/docs/commands.md")
target_link_libraries(fuzz_targets PUBLIC fuzzed_code keel_harness)

foreach(module acl aof bitmap cluster debug diagnostics eviction geo hash hyperloglog keys list metrics
               pubsub rdb replication scripting set sort stream string tls tracking transactions zset)
  list(APPEND libraries ${module}_library)
endforeach()

if(KEEL_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer fuzzer.cpp)
  # Clang would put the C++ library before the sanitizers', which must be loaded first.
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer -nostdlib++)
  target_link_libraries(fuzzer PRIVATE fuzz_targets stdc++)
  add_dependencies(fuzzer ${libraries})
else()
  keel_add_test(fuzz_test SOURCES targets_test.cpp LIBRARIES fuzz_targets)
  add_dependencies(fuzz_test ${libraries})
endif()
