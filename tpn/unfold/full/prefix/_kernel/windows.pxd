from tpn.unfold.full.prefix._kernel.configuration cimport Configuration
from tpn.unfold.full.prefix._kernel.graph cimport Graph
from tpn.zones._kernel.persistent cimport Ints, num

cdef num IMPOSSIBLE

cpdef int widen_windows(Graph graph) except -1
cdef int _keep_only_causes(Graph graph) except -1
