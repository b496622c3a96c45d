#include "examples/samples.h"

#include <iconv.h>

#include "common/splitmix.h"

enum saving { AS_IS, CRLF, CR, BOM_AND_CRLF, UTF16_LE, UTF16_BE, UTF16_UNMARKED, UTF32, SAVINGS };

static struct input saved_as(const char *file, enum saving saving)
{
    static const char *const encodings[SAVINGS] = {[UTF16_LE] = "UTF-16LE",
                                                   [UTF16_BE] = "UTF-16BE",
                                                   [UTF16_UNMARKED] = "UTF-16LE",
                                                   [UTF32] = "UTF-32LE"};
    char *plain = scratch_memory(2 * strlen(file) + 4);
    char *end =
        stpcpy(plain, saving >= BOM_AND_CRLF && saving != UTF16_UNMARKED ? "\xef\xbb\xbf" : "");
    for (; *file != '\0'; file++) {
        if (*file == '\n' && saving != AS_IS)
            end = stpcpy(end, saving == CR ? "\r" : "\r\n");
        else
            *end++ = *file;
    }
    size_t left = strlen(plain);
    if (!encodings[saving])
        return input_of(plain, left);

    size_t room = 4 * left;
    char *wide = end = scratch_memory(room + 1);
    iconv_t converter = iconv_open(encodings[saving], "UTF-8");
    ck_assert(iconv(converter, &plain, &left, &end, &room) == 0);
    iconv_close(converter);
    return input_of(wide, (size_t)(end - wide));
}

void assert_warning(const struct input *input, const struct sample *sample)
{
    ck_assert_msg(input->warnings == (sample->warning != NULL) &&
                      (!sample->warning || strstr(input->warning[0], sample->warning)),
                  "%s\ngave %d warnings: %s", sample->file, input->warnings, input->warning[0]);
}

/* Changes, inserts or deletes a byte, repeats a stretch, or cuts the end off. */
static size_t damage(uint8_t *bytes, size_t size, size_t capacity, uint64_t dice)
{
    static const char alphabet[] = "0123456789 \t\n\r,;:\"#!$=-+./*{}bBoOxyAPRTe";
    const size_t at = splitmix(dice, 1) % (size + 1);
    const size_t stretch = splitmix(dice, 2) % (size - at + 1);
    const uint64_t pick = splitmix(dice, 3);
    const uint8_t byte =
        pick % 4 ? (uint8_t)alphabet[pick / 4 % strlen(alphabet)] : (uint8_t)(pick >> 8);
    const uint64_t kind = dice % 16;
    if (kind == 0)
        return at;
    if (kind < 5 && at < size) {
        memmove(bytes + at, bytes + at + 1, size - at - 1);
        return size - 1;
    }
    const size_t added = kind < 7 ? stretch : kind < 11;
    if (size + added >= capacity)
        return size;
    memmove(bytes + at + added, bytes + at, size - at);
    if (kind >= 7)
        bytes[at] = byte;
    return size + added;
}

void fuzz_around(const struct input *input, int rounds)
{
    const size_t capacity = 4 * input->size + 16;
    uint8_t *bytes = scratch_memory(capacity);
    uint64_t position = 0;
    for (int round = 0; round < rounds; round++) {
        size_t size = input->size;
        memcpy(bytes, input->bytes, size);
        for (int i = 0; i <= round % 4; i++)
            size = damage(bytes, size, capacity, splitmix(input->size, ++position));
        LLVMFuzzerTestOneInput(bytes, size);
    }
}

void assert_read(sample_reader *read, const struct sample *sample)
{
    for (enum saving saving = AS_IS; saving < SAVINGS; saving++) {
        struct input input = saved_as(sample->file, saving);
        fuzz_around(&input, saving == AS_IS ? 3000 : 100);
        ck_assert_str_eq(read(&input), sample->expected);
        assert_warning(&input, sample);
    }
}

void assert_rejected(sample_reader *read, const struct sample *sample)
{
    for (enum saving saving = AS_IS; saving < SAVINGS; saving++) {
        struct input input = saved_as(sample->file, saving);
        const char *result = read(&input);
        ck_assert_msg(strstr(input.error, sample->expected), "%s\ngave %s", sample->file, result);
    }
}
