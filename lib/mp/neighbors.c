#include "mp/neighbors.h"

static int visit_other(apsis_mp *mp, int neighbor, neighbor_visitor *visit)
{
    return neighbor >= 0 && neighbor < mp->ranks && neighbor != mp->rank ? visit(mp, neighbor) : 0;
}

int neighbors_in_grid(apsis_mp *mp, int ndims, const int *dims, const int *periods,
                      neighbor_visitor *visit)
{
    int stride = 1;
    for (int d = ndims - 1; d >= 0; stride *= dims[d--]) {
        const int here = mp->rank / stride % dims[d];
        for (int there = here - 1; there <= here + 1; there += 2) {
            const int wrapped = (there + dims[d]) % dims[d];
            if ((wrapped == there || periods[d]) &&
                visit_other(mp, mp->rank + (wrapped - here) * stride, visit) != 0)
                return APSIS_MP_ERROR;
        }
    }
    return 0;
}

int neighbors_in_graph(apsis_mp *mp, int nnodes, const int *index, const int *edges,
                       neighbor_visitor *visit)
{
    if (mp->rank >= nnodes)
        return 0;
    for (int i = mp->rank ? index[mp->rank - 1] : 0; i < index[mp->rank]; i++)
        if (visit_other(mp, edges[i], visit) != 0)
            return APSIS_MP_ERROR;
    return 0;
}
