cmake_minimum_required(VERSION 3.16)
project(vpcpp_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(interface_dependencies
  action_msgs builtin_interfaces geometry_msgs nav_msgs sensor_msgs std_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
if(interfaces)
  rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
  ament_export_dependencies(rosidl_default_runtime)
endif()

# The generator installs a Python package of our name, and ament_python_install_package refuses
# a second one. These files join it.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_dir}/${PROJECT_NAME}"
  PATTERN __pycache__ EXCLUDE)

function(install_entry_point name ENTRY_MODULE)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file(resource/entry_point.py.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
endfunction()

foreach(node planner executor coverage_monitor sim_px4 replay recorder)
  install_entry_point(${node} ${PROJECT_NAME}.nodes.${node})
endforeach()
install_entry_point(vpcpp ${PROJECT_NAME}.cli.main)

foreach(folder launch config)
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${folder}")
    install(DIRECTORY ${folder} DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  endif()
endforeach()

ament_package()
