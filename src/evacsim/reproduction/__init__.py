"""The results of Nicolas, Bouzat and Kuperman, simulated again and set beside their claims."""
