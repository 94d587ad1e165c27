keel_add_module(pubsub
  SOURCES broker.cpp commands.cpp confirmation.cpp module.cpp notifications.cpp
  TESTS pubsub_test.cpp
  TESTED_WITH keys string transactions)

if(KEEL_TESTS)
  keel_add_module(pubsub_user SOURCES service_user.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(pubsub_test pubsub_user_module)
  target_compile_definitions(pubsub_test PRIVATE SERVICE_USER="$<TARGET_FILE:pubsub_user_library>")
endif()
