# shellcheck shell=bash
# The rows of the benchmark. run.sh reads this file and explains `row`.

small='--lps 1024 --events 16 --remote 0.25 --lookahead 0.1 --time 600'
large='--lps 131072 --events 8 --remote 0.25 --lookahead 0.1'
ising='--size 1024 --temperature 2 --time 40 --rule metropolis --start random'

heading 'Speed: the time of the baseline over ours'
row phold-small 'PHOLD small, 1 process against the heap loop' '>= 1.5' \
    seconds 'plain-phold 1024 16 0.25 0.1 600' "apsis-phold $small"
row phold-large 'PHOLD large, 1 process against the heap loop' '>= 2.5' \
    seconds 'plain-phold 131072 8 0.25 0.1 10' "apsis-phold $large --time 10"
for layer in shm mpi; do
    row "phold-small-2-$layer" "PHOLD small, 2 processes against 1, $layer" '> 1' \
        seconds "apsis-phold $small" "$(on $layer 2 apsis-phold) $small"
    row "phold-large-2-$layer" "PHOLD large, 2 processes against 1, $layer" '> 1' \
        seconds "apsis-phold $large --time 10" "$(on $layer 2 apsis-phold) $large --time 10"
    row "ising-2-$layer" "Ising, 2 processes against 1, $layer" '> 1' \
        seconds "apsis-ising $ising" "$(on $layer 2 apsis-ising) $ising"
done

heading 'Cost: our time over that of the baseline'
row ising 'Ising, 1 process against the plain loop' '<= 2.5' \
    seconds "apsis-ising $ising" 'plain-ising 1024 2 40'
for layer in shm mpi; do
    row "ising-8-$layer" "Ising, 8 processes against 2, on 2 cores, $layer" '<= 3' \
        seconds "$(two_cores) $(on $layer 8 apsis-ising) $ising" \
        "$(two_cores) $(on $layer 2 apsis-ising) $ising"
done

heading 'Peak memory of PHOLD large, summed over all processes'
for count in 1 2; do
    command="$(on shm $count apsis-phold) $large"
    row "memory-$count" "megabytes, on $count" '< 200' megabytes "$command --time 10"
    row "memory-growth-$count" "a run ten times as long against it, on $count" '<= 1.05' \
        megabytes "$command --time 100" "$command --time 10"
done
