from robot.perception.stereo import THOROUGH, StereoMatcher


def best_matcher() -> StereoMatcher:
    return THOROUGH
