"""Line drawings as plain shapes, and the one writer of their SVG, TikZ, PDF and PNG."""
