"""From onset features to beats: agent pools, their committee, and the follower."""
