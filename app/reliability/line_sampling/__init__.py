"""Line sampling, the default form of Monte Carlo."""
