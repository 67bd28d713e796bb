/* See reduce.h. With THRUST_DEVICE_SYSTEM_OMP this same source runs on the CPU, as it does in the tests. */
#include "reduce.h"

#include "control/control.h"

#include <cstdio>
#include <exception>
#include <thrust/copy.h>
#include <thrust/device_free.h>
#include <thrust/device_malloc.h>
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/functional.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/remove.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/tabulate.h>
#include <thrust/transform_reduce.h>

namespace {

/* Hands out the reducer's scratch memory, and allocates only if that runs out. */
struct Scratch {
    using value_type = char;
    char *start;
    size_t size, used;

    char *allocate(std::ptrdiff_t wanted) {
        const size_t bytes = (static_cast<size_t>(wanted) / 256 + 1) * 256;
        if (used + bytes > size)
            return thrust::raw_pointer_cast(thrust::device_malloc<char>(bytes));
        used += bytes;
        return start + used - bytes;
    }

    void deallocate(char *memory, size_t) const {
        if (memory < start || memory >= start + size)
            thrust::device_free(thrust::device_pointer_cast(memory));
    }
};

template <typename Work> long long guarded(Reducer *reducer, Work work) {
    try {
        Scratch scratch{reducer->scratch, reducer->scratch_bytes, 0};
#if THRUST_DEVICE_SYSTEM == THRUST_DEVICE_SYSTEM_CUDA
        return work(thrust::cuda::par(scratch).on(static_cast<cudaStream_t>(reducer->stream)));
#else
        return work(thrust::device(scratch));
#endif
    } catch (const std::exception &failure) {
        std::snprintf(reducer->error, sizeof reducer->error, "%s", failure.what());
        return -1;
    }
}

struct OrderOf {
    const double *plans;
    int plan_size;
    ON_BOTH_SIDES double operator()(long long item) const {
        const double *plan = plans + item * plan_size, above_all = 256 * ORDER_OF_LENGTH;
        return plan[PLAN_ORDER] + (plan[PLAN_ORDER] >= 0 && plan[PLAN_RING] > 0 ? above_all : 0);
    }
};

struct IsDone {
    const int *busy;
    ON_BOTH_SIDES bool operator()(int slot) const {
        return busy[slot] == 0;
    }
};

struct PointAt {
    const Extremum *extrema;
    long long first;
    ON_BOTH_SIDES Point operator()(long long index) const {
        return Point{first + index, extrema[index]};
    }
};

struct HasTime {
    ON_BOTH_SIDES bool operator()(const Point &point) const {
        return point.extremum.time == point.extremum.time;
    }
};

/* One thread for each cell: neighbours read neighbouring numbers, and the order of the sum is fixed. */
struct MomentsOf {
    const double *trace, *summaries;
    long long cells;
    int count, summary_size, quantities;
    ON_BOTH_SIDES Moments operator()(long long cell) const {
        Moments moments{0, 0, 0};
        for (long long item = 0; item < count; item++)
            if (static_cast<double>(cell) < rows_that_count(summaries + item * summary_size) * quantities)
                moments = moments_merge(moments, Moments{1, trace[item * cells + cell], 0});
        return moments;
    }
};

struct Decide {
    Control control;
    Seats seats;
    int starting;
    ON_BOTH_SIDES void operator()(long long seat) const {
        if (starting)
            control_start(&control, &seats, seat, seat);
        else if (record_at(&control, &seats, seat)->phase != PHASE_DONE)
            control_advance(&control, &seats, seat);
    }
};

struct ExtentOfSeat {
    Control control;
    Seats seats;
    ON_BOTH_SIDES Extent operator()(long long seat) const {
        const double *plan = seats.plans + seat * plan_size(&control.sizes);
        Extent extent = plan[PLAN_ORDER] < 0 ? Extent{} : extent_of_plan(plan);
        extent.progress = control_progress(&control, &seats, seat);
        return extent;
    }
};

/* Leaves each trajectory's extent at the start of its room. */
struct Plan {
    Roster roster;
    long long first, room_size;
    double *room, *rows;
    ON_BOTH_SIDES void operator()(long long item) const {
        double *own = room + item * room_size;
        const Extent extent = follow_roster(&roster, first + item, own, rows + item * recipe_row_size(&roster.recipe));
        memcpy(own, &extent, sizeof extent);
    }
};

struct ExtentInRoom {
    const double *room;
    long long room_size;
    ON_BOTH_SIDES Extent operator()(long long item) const {
        Extent extent;
        memcpy(&extent, room + item * room_size, sizeof extent);
        return extent;
    }
};

struct JoinExtents {
    ON_BOTH_SIDES Extent operator()(const Extent &a, const Extent &b) const {
        return extents_joined(a, b);
    }
};

} // namespace

const int *reduce_architectures(void) {
    static const int architectures[] = {__CUDA_ARCH_LIST__, 0};
    return architectures;
}

long long reduce_control(Reducer *reducer, const Control *control, const Seats *seats, int count, int starting,
                         Extent *round) {
    return guarded(reducer, [=](auto policy) -> long long {
        const thrust::counting_iterator<long long> first(0);
        thrust::for_each(policy, first, first + count, Decide{*control, *seats, starting});
        *round = thrust::transform_reduce(policy, first, first + count, ExtentOfSeat{*control, *seats}, Extent{},
                                          JoinExtents{});
        return round->legs;
    });
}

long long reduce_plan(Reducer *reducer, const Roster *roster, long long first, int count, double *room,
                      long long room_size, double *rows, Extent *extent) {
    return guarded(reducer, [=](auto policy) -> long long {
        const thrust::counting_iterator<long long> items(0);
        thrust::for_each(policy, items, items + count, Plan{*roster, first, room_size, room, rows});
        *extent = thrust::transform_reduce(policy, items, items + count, ExtentInRoom{room, room_size}, Extent{},
                                           JoinExtents{});
        return count;
    });
}

long long reduce_order(Reducer *reducer, const double *plans, int plan_size, int count, double *keys, int *items) {
    return guarded(reducer, [=](auto policy) -> long long {
        thrust::tabulate(policy, keys, keys + count, OrderOf{plans, plan_size});
        thrust::sequence(policy, items, items + count);
        thrust::stable_sort_by_key(policy, keys, keys + count, items, thrust::greater<double>());
        return count;
    });
}

long long reduce_sequence(Reducer *reducer, int *slots, int count) {
    return guarded(reducer, [=](auto policy) -> long long {
        thrust::sequence(policy, slots, slots + count);
        return count;
    });
}

long long reduce_busy(Reducer *reducer, int *slots, int count, const int *busy) {
    return guarded(reducer, [=](auto policy) -> long long {
        return thrust::remove_if(policy, slots, slots + count, IsDone{busy}) - slots;
    });
}

long long reduce_points(Reducer *reducer, const Extremum *extrema, long long count, long long first, Point *points) {
    return guarded(reducer, [=](auto policy) -> long long {
        const auto all =
            thrust::make_transform_iterator(thrust::counting_iterator<long long>(0), PointAt{extrema, first});
        return thrust::copy_if(policy, all, all + count, points, HasTime{}) - points;
    });
}

long long reduce_moments(Reducer *reducer, const Run *run, int count, int summary_size, int quantities,
                         Moments *moments) {
    const MomentsOf of_cell{run->trace, run->summaries, run->row_capacity * quantities,
                            count,      summary_size,   quantities};
    return guarded(reducer, [=](auto policy) -> long long {
        thrust::tabulate(policy, moments, moments + of_cell.cells, of_cell);
        return of_cell.cells;
    });
}
