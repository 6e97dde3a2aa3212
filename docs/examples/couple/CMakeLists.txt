cmake_minimum_required(VERSION 3.20)
project(couple C)

find_package(wlsenor 1 REQUIRED)
add_executable(couple couple.c)
target_link_libraries(couple PRIVATE wlsenor::wlsenor m)
