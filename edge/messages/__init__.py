"""What people are told, and the queue in which it waits."""
