cimport cython

cdef Py_ssize_t _EVENT, _TRACE

@cython.locals(at=Py_ssize_t, done=Py_ssize_t, count=Py_ssize_t, kept=Py_ssize_t, line=Py_ssize_t,
               lines=Py_ssize_t, depth=int, key=Py_ssize_t, value=Py_ssize_t, byte=cython.uchar)
cpdef tuple scan(bytes data, Py_ssize_t start, dict event_keys, dict trace_keys, long long[:, ::1] rows)

@cython.locals(size=Py_ssize_t, row=Py_ssize_t, at=Py_ssize_t)
cpdef Py_ssize_t join(bytes data, long long[:, ::1] rows, unsigned char[::1] joined) except -1

@cython.locals(offset=Py_ssize_t)
cdef inline Py_ssize_t _past(bytes data, Py_ssize_t at, bytes word) except -2

@cython.locals(byte=cython.uchar)
cdef inline Py_ssize_t _text_end(bytes data, Py_ssize_t at) except -2
