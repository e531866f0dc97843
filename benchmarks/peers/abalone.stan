data {
  int n;
  int day[n];
  int alive[n];
  int dead[n];
  int released;
  vector[2] r5_prior;
}
parameters {
  real<lower=0, upper=1> r3;
  real<lower=0, upper=1> r4;
  real<lower=0, upper=1> r5;
  real<lower=0, upper=1> r6;
  real<lower=0, upper=1> r7;
  real<lower=0, upper=1> r1_if_alive;
  real<lower=0, upper=1> r2_if_alive;
}
transformed parameters {
  vector[n] log_lik;
  {
    real r1 = r1_if_alive * (1 - r5);
    real r2 = r2_if_alive * (1 - r5);
    matrix[4, 4] R = [[1 - r1 - r5, r2, 0, 0], [r1, 1 - r2 - r5, 0, 0],
                      [r5, 0, 1 - r3, r4], [0, r5, r3, 1 - r4]];
    vector[4] p = [1, 0, 0, 0]';
    for (k in 1:n) {
      for (t in 1:(day[k] - (k > 1 ? day[k - 1] : 0))) p = R * p;
      log_lik[k] = multinomial_lpmf({alive[k], dead[k], released - alive[k] - dead[k]} |
                                    [r6 * p[1], r7 * p[3], 1 - r6 * p[1] - r7 * p[3]]');
    }
  }
}
model {
  r5 ~ beta(r5_prior[1], r5_prior[2]);
  target += sum(log_lik);
}
