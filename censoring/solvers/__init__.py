"""The numerical work behind the methods: objectives, maxima, profiles, chains and refits."""
