//! The C interface, called from C and from Python, each from several threads at once.

use std::path::Path;

use tempfile::TempDir;

use crate::harness::shell;

/// P(rain | wet) is 9/13, P(rain | -wet) is 1/37, and `never` is never true.
const LAWN: &str = "rain, wet, never : #boolean.
random(rain). random(wet).
pr(rain) = 0.2. pr(wet | rain) = 0.9. pr(wet | -rain) = 0.1.
-never.
? rain.";
const LEAK: &str =
    "leak : [V, W] :- (damp &inc drop) : [V, W]. damp : [0, 0.8]. ? leak. ? leak : [0.07, 1].";

const CALLER: &str = r#"
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include LAWN_HEADER
#include LEAK_HEADER

enum { THREADS = 4, CASES = 101, ROUNDS = 200 };

static int near(double found, double expected) {
    return isnan(expected) ? isnan(found) : fabs(found - expected) < 1e-12;
}

static int32_t value(size_t input, const char *name) {
    int32_t found = 0;
    while (strcmp(lawn_value_name(input, found), name) != 0) found++;
    return found;
}

static int ask_lawn(size_t shift) {
    const int32_t told[5][2] = {
        {value(0, "true"), LAWN_UNOBSERVED}, {value(0, "false"), value(1, "false")},
        {LAWN_UNOBSERVED, LAWN_UNOBSERVED}, {LAWN_UNOBSERVED, value(1, "true")}, {7, 0}};
    const double rain[5] = {9.0 / 13, 1.0 / 37, 0.2, NAN, NAN};
    const uint8_t status[5] = {LAWN_ANSWERED, LAWN_ANSWERED, LAWN_ANSWERED, LAWN_IMPOSSIBLE, LAWN_INVALID};
    int32_t evidence[CASES][LAWN_INPUTS];
    double answers[CASES + 1] = {[CASES] = -1};
    uint8_t statuses[CASES];
    for (size_t i = 0; i < CASES; i++) memcpy(evidence[i], told[(i + shift) % 5], sizeof told[0]);
    int right = lawn_evaluate(evidence[0], CASES, answers, statuses) == 0 && answers[CASES] == -1;
    for (size_t i = 0; i < CASES; i++)
        right &= statuses[i] == status[(i + shift) % 5] && near(answers[i], rain[(i + shift) % 5]);
    return right;
}

static int ask_leak(size_t shift) {
    const double told[5][4] = {
        {0.7, 0.7, 0.1, 0.5}, {0, 1, 0, 1}, {0.9, 1, 0, 1}, {0.6, 0.5, 0, 1}, {0, 1, NAN, 1}};
    const double leak[5][4] = {
        {0.07, 0.35, 1, 1}, {0, 0.8, 0, 0}, {NAN, NAN, NAN, NAN}, {NAN, NAN, NAN, NAN}, {NAN, NAN, NAN, NAN}};
    const uint8_t status[5] = {LEAK_ANSWERED, LEAK_ANSWERED, LEAK_IMPOSSIBLE, LEAK_INVALID, LEAK_INVALID};
    double evidence[CASES][2 * LEAK_INPUTS], answers[CASES + 1][2 * LEAK_QUERIES] = {[CASES] = {-1}};
    uint8_t statuses[CASES];
    for (size_t i = 0; i < CASES; i++) memcpy(evidence[i], told[(i + shift) % 5], sizeof told[0]);
    int right = leak_evaluate(evidence[0], CASES, answers[0], statuses) == 0 && answers[CASES][0] == -1;
    for (size_t i = 0; i < CASES; i++) {
        right &= statuses[i] == status[(i + shift) % 5];
        for (size_t j = 0; j < 4; j++) right &= near(answers[i][j], leak[(i + shift) % 5][j]);
    }
    return right;
}

static void *ask(void *right) {
    for (size_t round = 0; round < ROUNDS; round++) *(int *)right += ask_lawn(round) && ask_leak(round);
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    int right[THREADS] = {0}, total = 0;
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, ask, &right[i]);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL), total += right[i];
    printf("%d right\n", total);
    printf("version %d\n", lawn_interface_version() == LAWN_INTERFACE_VERSION && leak_interface_version() == LEAK_INTERFACE_VERSION);
    printf("%zu %s %zu %s\n", lawn_input_count(), lawn_input_name(0), lawn_query_count(), lawn_query_name(0));
    printf("%zu %s %zu %s\n", leak_input_count(), leak_input_name(1), leak_query_count(), leak_query_name(0));
    printf("beyond %d\n", !lawn_input_name(2) && !lawn_value_name(0, 2) && !leak_value_count(0) && !leak_query_name(2));
    printf("none %d %d\n", lawn_evaluate(NULL, 0, NULL, NULL), leak_evaluate(NULL, 0, NULL, NULL));
    return 0;
}
"#;
const CALLER_SAYS: &str = "800 right\nversion 1\n2 wet 1 rain\n2 drop 2 leak\nbeyond 1\nnone 0 0\n";

const SCRIPT: &str = r#"
from concurrent.futures import ThreadPoolExecutor
from ctypes import CDLL, c_char_p, c_double, c_int32, c_size_t, c_uint8

lawn, leak = CDLL("./liblawn.so"), CDLL("./libleak.so")
lawn.lawn_value_name.restype = c_char_p
true = [lawn.lawn_value_name(c_size_t(0), c_size_t(value)) for value in range(2)].index(b"true")
CASES = 5001

def ask(evaluate, kind, case, width):
    evidence = (kind * (len(case) * CASES))(*case * CASES)
    answers, statuses = (c_double * (width * CASES))(), (c_uint8 * CASES)()
    assert evaluate(evidence, c_size_t(CASES), answers, statuses) == 0 and not any(statuses)
    assert answers[:] == answers[:width] * CASES
    return [round(answer, 6) for answer in answers[:width]]

def both(n):
    rain = ask(lawn.lawn_evaluate, c_int32, [[true, -1][n % 2], -1], 1)
    return rain + ask(leak.leak_evaluate, c_double, [n / 10, 1, 0.25, 0.5], 4)

with ThreadPoolExecutor(4) as threads:
    print(*threads.map(both, range(4)), sep="\n")
"#;

fn succeed(line: &str, folder: &Path) -> String {
    let run = shell(line, folder, "");
    assert_eq!(run.status, 0, "{line}\n{}", run.stdout);
    run.stdout
}

/// A folder with both models, compiled to files named after a pattern such as `lib{}.so`.
fn compiled(emit: &str, pattern: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files =
        [("lawn.plog", LAWN), ("leak.hp", LEAK), ("caller.c", CALLER), ("caller.py", SCRIPT)];
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let [lawn, leak] = ["lawn", "leak"].map(|name| pattern.replace("{}", name));
    let compile = |rest| succeed(&format!("worldsum compile --emit {emit} {rest}"), folder.path());
    compile(format!("lawn.plog --input wet --input never -o {lawn}"));
    compile(format!("leak.hp --input damp --input drop -o {leak}"));
    folder
}

fn call_from_c(folder: &Path, headers: &str, engines: &str) -> String {
    let headers = format!(r#"-DLAWN_HEADER='"{headers}lawn.h"' -DLEAK_HEADER='"{headers}leak.h"'"#);
    let build =
        format!("cc -std=c99 -Wall -Wextra -Werror {headers} caller.c {engines} -pthread -lm");
    succeed(&format!("{build} -o caller && ./caller"), folder)
}

#[test]
fn c_links_two_objects() {
    let folder = compiled("object", "{}.o");
    assert_eq!(call_from_c(folder.path(), "", "lawn.o leak.o"), CALLER_SAYS);
}

#[test]
fn c_and_python_load_shared_libraries() {
    let folder = compiled("shared", "lib{}.so");
    // The program finds them by their names, wherever they were when it was linked.
    succeed("mkdir stage && cp lib*.so stage", folder.path());
    let libraries = "stage/liblawn.so stage/libleak.so -Wl,-rpath,.";
    assert_eq!(call_from_c(folder.path(), "lib", libraries), CALLER_SAYS);
    assert_eq!(succeed("rm -r stage && ./caller", folder.path()), CALLER_SAYS);
    let expected = "[0.692308, 0.0, 0.4, 0.0, 0.0]\n[0.2, 0.025, 0.4, 0.0, 0.0]\n\
        [0.692308, 0.05, 0.4, 0.0, 0.0]\n[0.2, 0.075, 0.4, 1.0, 1.0]\n";
    assert_eq!(succeed("python3 caller.py", folder.path()), expected);
}
