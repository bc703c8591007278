find_package(doctest REQUIRED)
include(doctest)

file(GLOB tests CONFIGURE_DEPENDS *.cpp)
add_executable(core_tests ${tests})
target_link_libraries(core_tests PRIVATE epimine_core doctest::doctest)
epimine_warnings(core_tests)
doctest_discover_tests(core_tests)
