! Depth 3: all ranks but the first compute a case's kernel, on a communicator of their own.
! The run is cancelled once, and resumed.   mpirun -n 3 ./simulation CASE
module watching
  use, intrinsic :: iso_c_binding
  implicit none
  type, bind(c) :: watch
    integer(c_size_t) :: done = 0, patience = 100
  end type
contains
  subroutine progress(state, stage, done, total) bind(c)
    type(watch), intent(inout) :: state
    integer(c_int32_t), value :: stage
    integer(c_size_t), value :: done, total
    if (done == total) print '("stage ", i0, " ends after ", i0, " steps")', stage, done
    state%done = done
  end subroutine

  integer(c_int32_t) function cancel(state) bind(c)
    type(watch), intent(in) :: state
    cancel = merge(1, 0, state%done >= state%patience)
  end function
end module

program simulate
  use mpi_f08
  use watching
  use zener
  implicit none
  type(MPI_Comm) :: team
  type(zener_error) :: error
  integer :: rank, level

  call MPI_Init_thread(MPI_THREAD_SERIALIZED, level)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_split(MPI_COMM_WORLD, min(rank, 1), rank, team)
  if (rank > 0) call compute()
  call MPI_Finalize()
contains
  subroutine compute()
    type(zener_simulation_options) :: options
    type(zener_simulation_info) :: info
    type(watch), target :: state
    type(c_ptr) :: simulation
    character(4096) :: path
    real(c_double), allocatable :: trace(:), kernel(:), weight(:)
    real(c_double) :: integral
    integer(c_size_t) :: points

    call get_command_argument(1, path)
    options = zener_simulation_options(size=c_sizeof(options), threads=1, context=c_loc(state), &
      has_fortran_communicator=1, fortran_communicator=team%MPI_VAL, progress=c_funloc(progress), cancel=c_funloc(cancel))
    call check(zener_simulation_new(trim(path) // c_null_char, 'storage.chunk=60' // c_null_char, options, simulation, error))

    if (zener_simulation_run(simulation, ZENER_KERNEL, 'scratch' // c_null_char, error) /= ZENER_CANCELLED) error stop 'it ran on'
    state%patience = huge(state%patience)
    call check(zener_simulation_run(simulation, ZENER_KERNEL, 'scratch' // c_null_char, error))

    info%size = c_sizeof(info)
    call check(zener_simulation_inspect(simulation, info, error))
    points = 125 * info%own_elements
    allocate (trace(info%steps), kernel(points), weight(points))
    call check(zener_simulation_seismogram(simulation, 1_c_size_t, trace, info%steps, error))
    call check(zener_simulation_kernel(simulation, 'beta' // c_null_char, kernel, points, error))
    call check(zener_simulation_kernel(simulation, 'weight' // c_null_char, weight, points, error))
    call MPI_Allreduce(sum(weight * kernel), integral, 1, MPI_DOUBLE_PRECISION, MPI_SUM, team)
    if (rank == 1) print '("elements ", i0, /, "peak ", es24.16, /, "integral ", es24.16)', &
      info%own_elements, maxval(trace), integral

    call check(zener_simulation_write(simulation, 'embedded' // c_null_char, error))
    call check(zener_simulation_free(simulation, error))
  end subroutine

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status == ZENER_OK) return
    print *, error%message(:findloc(error%message, c_null_char, 1) - 1)
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine
end program
