from tpn.unfold._configuration cimport Configuration
from tpn.unfold._graph cimport Graph
from tpn.unfold._store cimport Ints, num

cdef num IMPOSSIBLE

cpdef int widen_windows(Graph graph) except -1
cdef int _keep_only_causes(Graph graph) except -1
