/* Counts, through MPI's profiling interface, the calls in which a rank waits for all others.
 * A non-blocking reduction counts too if no message is sent between its start and its wait. */
#include <mpi.h>
#include <stdio.h>

static long blocking;
static MPI_Request reduction;
static int has_only_reduced;

#define COUNTED(name, parameters, arguments) \
    int MPI_##name parameters { blocking++; return PMPI_##name arguments; }

COUNTED(Barrier, (MPI_Comm comm), (comm))
COUNTED(Bcast, (void *data, int count, MPI_Datatype type, int root, MPI_Comm comm),
        (data, count, type, root, comm))
COUNTED(Allreduce, (const void *from, void *to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
        (from, to, count, type, op, comm))
COUNTED(Allgather,
        (const void *from, int sent, MPI_Datatype type, void *to, int count, MPI_Datatype to_type, MPI_Comm comm),
        (from, sent, type, to, count, to_type, comm))
COUNTED(Alltoall,
        (const void *from, int sent, MPI_Datatype type, void *to, int count, MPI_Datatype to_type, MPI_Comm comm),
        (from, sent, type, to, count, to_type, comm))
COUNTED(Allgatherv,
        (const void *from, int sent, MPI_Datatype type, void *to, const int *counts, const int *starts,
         MPI_Datatype to_type, MPI_Comm comm),
        (from, sent, type, to, counts, starts, to_type, comm))

int MPI_Iallreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request) {
    int status = PMPI_Iallreduce(from, to, count, type, op, comm, request);
    reduction = *request;
    has_only_reduced = 1;
    return status;
}

int MPI_Isend(const void *from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request *request) {
    has_only_reduced = 0;
    return PMPI_Isend(from, count, type, rank, tag, comm, request);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status) {
    blocking += has_only_reduced && *request == reduction;
    return PMPI_Wait(request, status);
}

int MPI_Finalize(void) {
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) fprintf(stderr, "blocking collectives: %ld\n", blocking);
    return PMPI_Finalize();
}
