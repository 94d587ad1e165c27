find_package(OpenSSL REQUIRED)

keel_add_module(tls
  SOURCES context.cpp link.cpp module.cpp
  LIBRARIES OpenSSL::SSL)
