data {
  int n;
  vector[n] lengths;
  int codend[n];
  int total[n];
  vector[2] L50_prior;
  vector[2] SR_prior;
}
parameters {
  real L50;
  real<lower=0> SR;
}
model {
  L50 ~ normal(L50_prior[1], L50_prior[2]);
  SR ~ lognormal(SR_prior[1], SR_prior[2]);
  codend ~ binomial_logit(total, 2 * log(3) * (lengths - L50) / SR);
}
generated quantities {
  vector[n] log_lik;
  for (i in 1:n)
    log_lik[i] = binomial_logit_lpmf(codend[i] | total[i], 2 * log(3) * (lengths[i] - L50) / SR);
}
