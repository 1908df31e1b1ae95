// What _FORTIFY_SOURCE turns calls into. libc's headers declare them only in that mode.
#pragma once

#include <stdio.h>
#include <sys/types.h>
#include <wchar.h>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-*)
void* __memcpy_chk(void*, const void*, size_t, size_t);
wchar_t* __wmemcpy_chk(wchar_t*, const wchar_t*, size_t, size_t);
void* __memmove_chk(void*, const void*, size_t, size_t);
wchar_t* __wmemmove_chk(wchar_t*, const wchar_t*, size_t, size_t);
void* __mempcpy_chk(void*, const void*, size_t, size_t);
wchar_t* __wmempcpy_chk(wchar_t*, const wchar_t*, size_t, size_t);
void* __memset_chk(void*, int, size_t, size_t);
wchar_t* __wmemset_chk(wchar_t*, wchar_t, size_t, size_t);
void __explicit_bzero_chk(void*, size_t, size_t);
char* __strcpy_chk(char*, const char*, size_t);
wchar_t* __wcscpy_chk(wchar_t*, const wchar_t*, size_t);
char* __stpcpy_chk(char*, const char*, size_t);
wchar_t* __wcpcpy_chk(wchar_t*, const wchar_t*, size_t);
char* __strcat_chk(char*, const char*, size_t);
wchar_t* __wcscat_chk(wchar_t*, const wchar_t*, size_t);
char* __strncpy_chk(char*, const char*, size_t, size_t);
wchar_t* __wcsncpy_chk(wchar_t*, const wchar_t*, size_t, size_t);
char* __stpncpy_chk(char*, const char*, size_t, size_t);
wchar_t* __wcpncpy_chk(wchar_t*, const wchar_t*, size_t, size_t);
char* __strncat_chk(char*, const char*, size_t, size_t);
wchar_t* __wcsncat_chk(wchar_t*, const wchar_t*, size_t, size_t);
ssize_t __read_chk(int, void*, size_t, size_t);
ssize_t __pread_chk(int, void*, size_t, off_t, size_t);
size_t __fread_chk(void*, size_t, size_t, size_t, FILE*);
char* __fgets_chk(char*, size_t, int, FILE*);
size_t __fread_unlocked_chk(void*, size_t, size_t, size_t, FILE*);
char* __fgets_unlocked_chk(char*, size_t, int, FILE*);
ssize_t __recv_chk(int, void*, size_t, size_t, int);
ssize_t __recvfrom_chk(int, void*, size_t, size_t, int, void*, void*);
int __poll_chk(void*, unsigned long, int, size_t);
int __open_2(const char*, int);
int __printf_chk(int, const char*, ...);
int __fprintf_chk(FILE*, int, const char*, ...);
int __sprintf_chk(char*, int, size_t, const char*, ...);
int __snprintf_chk(char*, size_t, int, size_t, const char*, ...);
int __swprintf_chk(wchar_t*, size_t, int, size_t, const wchar_t*, ...);
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-*)
