// Leslie's model for catch and effort.
#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(caught);
  DATA_VECTOR(effort);
  PARAMETER_VECTOR(theta);
  Type N = exp(theta(0)), q = exp(theta(1)), sigma2 = exp(theta(2)), left = N, nll = 0;
  for (int i = 0; i < caught.size(); i++) {
    nll -= dnorm(caught(i), left * (1 - exp(-q * effort(i))), sqrt(sigma2) * effort(i), true);
    left -= caught(i);
  }
  ADREPORT(N);
  ADREPORT(q);
  ADREPORT(sigma2);
  return nll;
}
