/* The names under which JavaScript meets a function. */
#pragma once

#define EXPORT(name) __attribute__((export_name(#name)))
#define IMPORT(name) __attribute__((import_module("lvq"), import_name(#name)))
