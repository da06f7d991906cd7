/* Prints the seconds that two threads take for the steps of the case in embedding.rs, at depth 2. */
#include <omp.h>
#include <sys/mman.h>

enum { NX = 40, NY = 40, NZ = 40, SIDE = 100, TILT = 300, STEPS = 100 };
#include "box.h"

static Box box;
static double pulse[STEPS];

/* In huge pages, as Zener's own fields are. */
static void *lend(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
}

int main(void) {
    const zener_mesh mesh = mesh_box(&box, 0, NX);
    const zener_solver_options stepping = {.size = sizeof stepping, .dt = 0.003, .steps = STEPS};
    zener_solver_info about = {.size = sizeof about};
    zener_wave_info needs = {.size = sizeof needs};
    zener_point source = {.size = sizeof source, .vector = {0, 0, 1e9}, .signal = pulse};
    const zener_wave_options driving = {.size = sizeof driving, .source_count = 1, .sources = &source, .every_block = 1};
    zener_layout *layout;
    zener_solver *solver;
    zener_wave *wave;
    size_t bytes, scratch_bytes;
    for (int step = 0; step < STEPS; step++) pulse[step] = step;
    check(zener_layout_size(&mesh, &bytes, &scratch_bytes, &error));
    check(zener_layout_init(&mesh, lend(bytes), bytes, &layout, &error));
    check(zener_layout_locate(layout, 1650, 2050, -850, &source, &error));
    check(zener_solver_size(layout, &stepping, &about, &error));
    check(zener_solver_init(layout, &stepping, lend(about.bytes), about.bytes, &solver, &error));
    check(zener_wave_size(solver, &driving, &needs, &error));

    const double start = omp_get_wtime();
    check(zener_wave_init(solver, &driving, lend(needs.bytes), needs.bytes, &wave, &error));
#pragma omp parallel num_threads(2)
    {
        void *scratch = lend(scratch_bytes);
        for (int step = 0; step < STEPS; step++) {
#pragma omp for schedule(dynamic)
            for (size_t block = 0; block < about.blocks; block++) check(zener_wave_begin(wave, block, scratch, scratch_bytes, NULL));
#pragma omp for
            for (size_t block = 0; block < about.blocks; block++) check(zener_wave_finish(wave, block, scratch, scratch_bytes, NULL));
        }
    }
    printf("%f\n", omp_get_wtime() - start);
}
