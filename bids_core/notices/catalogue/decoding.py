"""Notices on decoding."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "decoding_not_made",
        Severity.WARNING,
        "The decoding {decoding} is n/a for this recording ({why}).",
        cause="A class has too few accepted trials to learn from and to test on, or no usable channel is left. The "
        "group's tests of this decoding leave the recording out, and say so.",
        remedy="See why trials were rejected, or decode bins with more trials. No other result is affected.",
    ),
    Kind(
        "decoding_classes_overlap",
        Severity.WARNING,
        "The decoding {decoding} leaves out {n_trials} trials that are in more than one of its classes.",
        cause="The bins overlap. A trial in two classes could be learnt under one name and tested under the other.",
        remedy="If you did not mean them to overlap, correct the bins, or name others in the decoding's `classes`.",
    ),
    Kind(
        "decoding_lacks_channels",
        Severity.WARNING,
        {
            "absent": "The decoding {decoding} is made without {channels}, which this recording's epochs lack.",
            "bad": "The decoding {decoding} is made without {channels}: bad, and not interpolated.",
        },
        cause="A listed channel is misspelt or was not recorded, or it is bad and was not interpolated, as at a "
        "measurement site. This person is decoded from fewer channels than the others.",
        remedy="Check the spelling in the decoding's `channels`. If it is right, report the difference.",
    ),
    Kind(
        "decoding_without_eyes",
        Severity.WARNING,
        "The decoding {decoding} cannot show what the eyes alone decode: there is no EOG, and no good site near them.",
        cause="Eye movements that differ between the classes can be decoded from the scalp, and nothing here would "
        "show them.",
        remedy="Name the EOG electrodes in `[eog]`, or check the positions with `[channels] montage`. If there are "
        "none, say that eye movements could not be ruled out.",
    ),
    Kind(
        "decoding_of_eyes",
        Severity.WARNING,
        {
            "as good": "In the decoding {decoding}, the eyes alone do about as well as the channels, or better. The "
            "result may be due to eye movements.",
            "above chance": "In the decoding {decoding}, the eyes alone are above chance. Eye movements may "
            "contribute to the result.",
        },
        cause="Gaze or blinks differ between the classes, or the electrodes near the eyes pick up the brain's effect. "
        "A classifier can use what an ocular correction leaves.",
        remedy="Look at the patterns, and report the eyes' curve. Reject trials with eye movements, or list posterior "
        "sites in the decoding's `channels`, and see whether the result stays.",
        reveals_effect=True,
    ),
    Kind(
        "decoding_of_blocks",
        Severity.WARNING,
        "In the decoding {decoding}, the trials of {classes} come in blocks, so slow drift alone could tell the "
        "classes apart.",
        cause="Trials of one block share drift, impedances and alertness, and are on both sides of the "
        "cross-validation. The score can then be above chance with no effect of the class.",
        remedy="Decode classes that are mixed within blocks. Otherwise report this, and distrust a curve that is "
        "above chance before the event.",
    ),
    Kind(
        "decoding_unequal_trials",
        Severity.WARNING,
        {
            "averages": "The decoding {decoding} has classes of {fewest} and {most} trials, and does not equalise "
            "them, so its accuracy is above chance even with no effect.",
            "first": "The decoding {decoding} has classes of {fewest} and {most} trials, and keeps only the first "
            "ones of the larger, so the classes differ in when they were recorded.",
        },
        cause="Averages of fewer trials are noisier, and early trials differ from late ones. Either can be decoded in "
        "place of the class.",
        remedy="Leave `equalize` and `dealing` out of the decoding's settings.",
    ),
    Kind(
        "decoding_unequal_sides",
        Severity.WARNING,
        "The decoding {decoding} compares groups or sessions whose numbers of trials differ by more than a quarter.",
        cause="Scores depend on the number of trials, so a difference in them need not be one in the brain. The "
        "tests' notes give the numbers.",
        remedy="Set the decoding's `max_trials` to what everyone has in each class, and run both levels again.",
    ),
)
