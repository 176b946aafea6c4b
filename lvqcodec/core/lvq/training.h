/* What training asks of the core, beside coding. */
#pragma once
#include "traversal.h"

/* List the predicted coefficients of a pass, and then those of its gaps. */
static void list_pass(const Pass *pass, PassColumns columns) {
    const PassRoom *room = pass->room;
    const int32_t *source = band_grid(pass, pass->level->source, MAP_BAND);
    const int32_t *decoded = band_grid(pass, pass->level->own, MAP_BAND);
    int n = 0;
    for (int run = 0; run < pass->run_count; run++)
        for (int i = 0; i < room->run_lengths[run]; i++, n++) {
            columns.sites[n] = room->run_sites[run] + i;
            columns.means[n] = room->means[RUN * run + i],
            columns.classes[n] = room->classes[RUN * run + i];
        }
    for (Cursor cursor = open_cursor(pass); n < pass->size; n++)
        columns.sites[n] = site_at(&cursor, n), columns.means[n] = columns.classes[n] = 0;
    for (n = 0; n < pass->size; n++) {
        columns.values[n] = source[columns.sites[n]] - decoded[columns.sites[n]];
        columns.steps[n] = step_at(pass, columns.sites[n]);
    }
}

/* Give a row of the network's inputs, and the unit of its mean, for some predicted coefficients. */
static void list_inputs(const Pass *pass, const int32_t *sites, int count, int16_t *inputs,
                        int32_t *units) {
    const int width = pass->context.predictor->network.inputs;
    for (int first = 0; first < count; first += TILE_RUNS) {
        Tile tile;
        int32_t starts[TILE_RUNS], lane_units[LANES];
        for (int run = 0; run < TILE_RUNS; run++) starts[run] = sites[imin(first + run, count - 1)];
        make_inputs(&pass->context, starts, &tile);
        find_units(&pass->context, &tile, lane_units);
        for (int run = 0; run < imin(TILE_RUNS, count - first); run++, inputs += width) {
            units[first + run] = lane_units[RUN * run];
            for (int p = 0; p < width / 2; p++)
                memcpy(inputs + 2 * p, tile.channels[p].lane[RUN * run], 2 * sizeof *inputs);
        }
    }
}

/* Give the mean and the scale for one row of inputs. */
static void run_network_once(const Network *network, int expert, const int16_t *inputs,
                             int32_t outputs[2]) {
    ChannelPair channels[WIDEST];
    int32_t means[LANES], scales[LANES];
    for (int i = 0; i < network->inputs; i++)
        EACH_LANE(s) channels[i / 2].lane[s][i % 2] = inputs[i];
    run_network(network, expert, channels, means, scales);
    outputs[0] = means[LANES - 1], outputs[1] = scales[LANES - 1];
}

/* Code a pass of one class: quantise its residuals, if there are any, and write or read its points.
 * Those must be zero where they are to be filled in. */
static void code_class(const Job *job, int kind, int size, const int32_t *residuals,
                       int32_t *points) {
    Workspace *workspace = calloc(1, sizeof *workspace);
    if (workspace) reserve_room(workspace, job, size);
    if (workspace && !workspace->has_failed) {
        const PassRoom *room = &workspace->room;
        int32_t ends[TOP_CLASS + 1];
        for (int other = 0; other <= TOP_CLASS; other++) ends[other] = other > kind ? 0 : size;
        Cuts cuts;
        cut_pass(job, room, ends, &cuts);
        memcpy(room->points, points, size * sizeof *points);
        if (residuals) find_points(job, room, &cuts, residuals);
        else
            for (int n = 0; n < cuts.vector_count; n++)
                room->vectors[n].norm = norm_of(&room->vectors[n], points);
        code_points(job, room, &cuts, 0);
        memcpy(points, room->points, size * sizeof *points);
    } else {
        job->coder->failure = OUT_OF_MEMORY;
    }
    free_workspace(workspace);
}

#define ALL_OF_THE_CORE                                                                            \
    {code_planes, free_workspace, list_pass, list_inputs, run_network_once, code_class}
