"""The searches that propose policies, the rules that ration their replications, and the verdict on a winner."""
