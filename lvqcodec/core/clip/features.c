#include "clip/features.h"

bool lvq_read_features(Bytes parameters, Features *features, LvqError *error) {
    Fields fields = {parameters, NULL};
    const uint64_t flags = take_varint(&fields);
    if (!check_fields(&fields, error)) return false;
    if (fields.rest.size)
        return lvq_fail(error, LVQ_UNSUPPORTED,
                        "the stream is damaged or needs a newer lvqcodec: its header goes on");
    if (flags & ~(uint64_t)(LOW_DELAY_FLAG | REGIONS_FLAG | EXTENDED_FLAG | SUBSTREAMS_FLAG |
                            AFFINE_FLAG | UNGUIDED_FLAG))
        return lvq_fail(
            error, LVQ_UNSUPPORTED,
            "the stream uses an unknown motion model or syntax, %llu: try a newer lvqcodec",
            (unsigned long long)flags);
    const bool is_extended = flags & EXTENDED_FLAG;
    const bool has_guides = !(flags & UNGUIDED_FLAG);
    if ((flags & AFFINE_FLAG) && (!is_extended || (flags & REGIONS_FLAG)))
        return fail_damaged(error, "its header asks for tools that do not go together");
    *features = (Features){
        .low_delay = flags & LOW_DELAY_FLAG,
        .substreams = flags & SUBSTREAMS_FLAG,
        .region_motion = flags & REGIONS_FLAG,
        .gop_tools = is_extended,
        .gain_changes = is_extended,
        .reference_weights = is_extended,
        .intra_blocks = is_extended,
        .loop_filter = is_extended && has_guides,
        .motion_tools = is_extended,
        .motion_contexts = is_extended,
        .affine_motion = flags & AFFINE_FLAG,
        .guides = has_guides,
    };
    return true;
}
