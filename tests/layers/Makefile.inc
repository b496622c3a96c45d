EXTRA_DIST += tests/layers/with-pvm.sh
