"""What only training needs: patients, training sets, a recipe per network, calibration and scoring."""
