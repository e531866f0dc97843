data {
  int n;
  vector[n] caught;
  vector[n] effort;
  vector[2] N_prior;
  vector[2] q_prior;
  vector[2] sigma2_prior;
}
transformed data {
  vector[n] removed = cumulative_sum(caught) - caught;
}
parameters {
  real<lower=sum(caught)> N;
  real<lower=0> q;
  real<lower=0> sigma2;
}
model {
  N ~ lognormal(N_prior[1], N_prior[2]);
  q ~ lognormal(q_prior[1], q_prior[2]);
  sigma2 ~ lognormal(sigma2_prior[1], sigma2_prior[2]);
  caught ~ normal((N - removed) .* (1 - exp(-q * effort)), sqrt(sigma2) * effort);
}
generated quantities {
  vector[n] log_lik;
  for (i in 1:n)
    log_lik[i] = normal_lpdf(caught[i] | (N - removed[i]) * (1 - exp(-q * effort[i])),
                                         sqrt(sigma2) * effort[i]);
}
