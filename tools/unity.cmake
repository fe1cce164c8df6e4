# Compile these C++ type supports as one file each, since most of the time goes into headers.
# The other generated files do not compile when joined.
function(join_type_supports)
  foreach(kind cpp fastrtps_c fastrtps_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${kind}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endfunction()

if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  cmake_language(DEFER CALL join_type_supports)
endif()
