cmake_minimum_required(VERSION 3.22)
project(classifier_jni CXX)

# The folder that `sconce export --to library` wrote. Its name is that of the target and of the header.
add_subdirectory(classifier)

add_library(classifier_jni SHARED classifier_jni.cc)
target_link_libraries(classifier_jni PRIVATE classifier)

# The NDK has jni.h on its include path. Elsewhere, the JDK has it.
if(NOT ANDROID)
  # CMake looks only in the usual folders of older JDKs, so the one that owns javac is named.
  if(NOT JAVA_HOME AND NOT DEFINED ENV{JAVA_HOME})
    find_program(JAVAC javac REQUIRED)
    file(REAL_PATH "${JAVAC}" JAVAC)
    get_filename_component(JAVA_HOME "${JAVAC}/../.." ABSOLUTE)
  endif()
  find_package(JNI)
  target_include_directories(classifier_jni PRIVATE ${JAVA_INCLUDE_PATH} ${JAVA_INCLUDE_PATH2})
endif()
