"""What a fit gives its user: findings, reports, figures and the folder that stores them."""
