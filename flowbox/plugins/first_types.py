"""The box types of the first release. Any other may have been a plugin's before it was Flowbox's."""

_NAMES = """
alarm associations average-epochs band-features band-indices bars-display brainflow-board butterworth-filter
choose-best clamp class-examples classify clock cnn csp cue-display decimate decision-tree decisions
elliptic-filter end-to-end ensemble evaluate event-epochs expression feature-table filter-events
fitness-display flatten galoris grammatical-evolution hjorth-parameters ica-cleaning inside-folds
interval-labels keep-bands keyboard-markers knn lda linear-regression load-model log-events
logistic-regression lsl-in lsl-out merge-events merge-features merge-signals mlp model-event notch-filter
openvibe-client openvibe-csv-reader openvibe-csv-writer openvibe-lda pass-through patterns pca
probability-display protocol quality-display random-forest rank-features recorder recordings reference
refreshing-music reject-epochs rename-channels resample results-display sample-blocks sample-entropy
save-model scalp-display screen-features select-channels select-features sign-changes signal-average
signal-display signal-generator signal-quality simulated-driver spatial-filter spectral-entropy
spectrogram-display spectrum spectrum-average spectrum-display split-epochs standardise stop-on-event svm
switch tangent-space taper thinkgear time-epochs time-statistics timeout train write-report write-table
xdawn
"""
FIRST_TYPES = frozenset(_NAMES.split())
