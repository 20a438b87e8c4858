"""The post-processor: a tool path → G-code text for one machine, and that text → the motion that it commands."""
