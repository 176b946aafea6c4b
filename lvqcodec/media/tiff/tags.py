"""The numbers that the reader and the writer share."""

from tifffile import RESUNIT

XMP_TAG, IPTC_TAG, PROFILE_TAG = 700, 33723, 34675
UNITS_PER_INCH = {RESUNIT.INCH: 1, RESUNIT.CENTIMETER: 2.54}
