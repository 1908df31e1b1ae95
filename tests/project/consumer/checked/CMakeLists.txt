find_package(GTest REQUIRED)
include(GoogleTest)

add_executable(cases cases.cpp)
target_link_libraries(cases PRIVATE GTest::gtest_main)
gtest_discover_tests(cases)

junkyard_check_tests(EXCLUDE "^excluded" OPTIONS --flags J)

set(bug --gtest_filter=Cases.Overflows)
add_test(NAME by_target COMMAND cases ${bug})
add_test(by_old_signature cases ${bug})
add_test(NAME by_script COMMAND sh -c "$<TARGET_FILE:cases> ${bug}; true")
add_test(NAME by_output COMMAND cases ${bug})
set_tests_properties(by_output PROPERTIES
  PASS_REGULAR_EXPRESSION PASSED FAIL_REGULAR_EXPRESSION FAILED)
add_test(NAME excluded COMMAND cases ${bug})
add_test(NAME keeps_arguments
  COMMAND sh -c [[test "$#|$1|$2|$MALLOC_OPTIONS" = '2||a;b ${c}|JW']] name "" [[a;b ${c}]])
add_subdirectory(nested)
