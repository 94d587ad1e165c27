# Keel's own modules and everybody else's are built by these functions. KEEL_PREFIX is set only in
# a project that has found Keel as a package.

# keel_add_module(NAME SOURCES file... [LIBRARIES library...] [TESTS file...] [TESTED_WITH module...]
#                 [VERSION number] [FOLDER path])
#
# Builds NAME.so, which exports `keel_module` alone and leaves no symbol undefined, and its index.
# They go to FOLDER, or else KEEL_MODULE_DIR, or else the current build folder. VERSION is as in
# abi/core.h, and by default the project's.
#
# TESTS become the program NAME_test, which can use the module's classes directly and, through the
# harness, the module itself, the installed ones, and those of this project that it is TESTED_WITH.
function(keel_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "VERSION;FOLDER" "SOURCES;LIBRARIES;TESTS;TESTED_WITH")
  if(NOT DEFINED arg_VERSION)
    math(EXPR arg_VERSION
         "0${PROJECT_VERSION_MAJOR} * 10000 + 0${PROJECT_VERSION_MINOR} * 100 + 0${PROJECT_VERSION_PATCH}")
  endif()
  set(folders ${arg_FOLDER} ${KEEL_MODULE_DIR} ${CMAKE_CURRENT_BINARY_DIR})
  list(GET folders 0 folder)

  add_library(${name}_code OBJECT ${arg_SOURCES})
  if(CMAKE_CXX_COMPILER_LOADED)
    target_link_libraries(${name}_code PUBLIC Keel::sdk ${arg_LIBRARIES})
  else()
    target_link_libraries(${name}_code PUBLIC Keel::abi ${arg_LIBRARIES})
  endif()
  target_compile_definitions(${name}_code PRIVATE KEEL_MODULE_VERSION=${arg_VERSION})
  set_target_properties(${name}_code PROPERTIES POSITION_INDEPENDENT_CODE ON
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

  set(exports ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/module.map)
  add_library(${name}_library MODULE)
  target_link_libraries(${name}_library PRIVATE ${name}_code)
  target_link_options(${name}_library PRIVATE
    LINKER:--no-undefined LINKER:--as-needed LINKER:--version-script=${exports})
  set_target_properties(${name}_library PROPERTIES
    OUTPUT_NAME ${name} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${folder} LINK_DEPENDS ${exports})

  set(index ${folder}/${name}.index)
  add_custom_command(OUTPUT ${index}
    COMMAND Keel::keel index-module $<TARGET_FILE:${name}_library> > ${index}
    DEPENDS ${name}_library
    COMMENT "Indexing module ${name}"
    VERBATIM)
  add_custom_target(${name}_module ALL DEPENDS ${index})

  if(DEFINED KEEL_PREFIX)
    install(TARGETS ${name}_library DESTINATION lib/keel)
    install(FILES ${index} DESTINATION lib/keel)
  endif()

  if(DEFINED arg_TESTS)
    keel_add_test(${name}_test SOURCES ${arg_TESTS} LIBRARIES ${name}_code MODULES ${name} ${arg_TESTED_WITH})
  endif()
endfunction()

# keel_add_test(NAME SOURCES file... [LIBRARIES library...] [MODULES module...])
#
# Builds a GoogleTest program on the harness, after the MODULES of this project that it loads.
function(keel_add_test name)
  if(NOT KEEL_TESTS)
    return()
  endif()
  if(NOT TARGET keel_harness)
    add_subdirectory(${KEEL_PREFIX}share/keel/harness ${CMAKE_BINARY_DIR}/keel-harness)
  endif()
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;MODULES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE keel_harness ${arg_LIBRARIES})
  # Tests take longer to optimise than to run.
  target_compile_options(${name} PRIVATE -O0)
  foreach(module IN LISTS arg_MODULES)
    add_dependencies(${name} ${module}_module)
  endforeach()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()
