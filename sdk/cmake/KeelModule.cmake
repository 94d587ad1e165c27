# keel_add_module(NAME SOURCES file... [LIBRARIES library...] [TESTS file...] [TESTED_WITH module...]
#                 [VERSION number] [FOLDER path])
#
# Builds NAME.so, which exports `keel_module` alone and leaves no symbol undefined, and its index.
# TESTS become the program NAME_test, which can use the module's classes directly and, through the
# harness, the module itself and those it is TESTED_WITH.
function(keel_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "VERSION;FOLDER" "SOURCES;LIBRARIES;TESTS;TESTED_WITH")
  if(NOT arg_VERSION)
    set(arg_VERSION ${KEEL_VERSION_NUMBER})
  endif()
  if(NOT arg_FOLDER)
    set(arg_FOLDER ${KEEL_MODULE_DIR})
  endif()

  add_library(${name}_code OBJECT ${arg_SOURCES})
  target_link_libraries(${name}_code PUBLIC keel_sdk ${arg_LIBRARIES})
  target_compile_definitions(${name}_code PRIVATE KEEL_MODULE_VERSION=${arg_VERSION})

  set(exports ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/module.map)
  add_library(${name}_library MODULE)
  target_link_libraries(${name}_library PRIVATE ${name}_code)
  target_link_options(${name}_library PRIVATE
    LINKER:--no-undefined LINKER:--as-needed LINKER:--version-script=${exports})
  set_target_properties(${name}_library PROPERTIES
    OUTPUT_NAME ${name} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${arg_FOLDER} LINK_DEPENDS ${exports})

  set(index ${arg_FOLDER}/${name}.index)
  add_custom_command(OUTPUT ${index}
    COMMAND keel index-module $<TARGET_FILE:${name}_library> > ${index}
    DEPENDS ${name}_library
    COMMENT "Indexing module ${name}")
  add_custom_target(${name}_module ALL DEPENDS ${index})

  if(arg_TESTS)
    keel_add_test(${name}_test SOURCES ${arg_TESTS} LIBRARIES ${name}_code MODULES ${name} ${arg_TESTED_WITH})
  endif()
endfunction()

# keel_add_test(NAME SOURCES file... [LIBRARIES library...] [MODULES module...])
#
# Builds a GoogleTest program on the harness, after the MODULES that it loads.
function(keel_add_test name)
  if(NOT KEEL_TESTS)
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;MODULES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE keel_harness ${arg_LIBRARIES})
  # Tests take longer to optimise than to run.
  target_compile_options(${name} PRIVATE -O0)
  list(TRANSFORM arg_MODULES APPEND _module)
  if(arg_MODULES)
    add_dependencies(${name} ${arg_MODULES})
  endif()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()
