// A logistic curve for a covered cod-end.
#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(lengths);
  DATA_VECTOR(codend);
  DATA_VECTOR(total);
  PARAMETER_VECTOR(theta);
  Type L50 = theta(0), SR = exp(theta(1));
  vector<Type> logit = Type(2 * log(3.0)) * (lengths - L50) / SR;
  ADREPORT(L50);
  ADREPORT(SR);
  return -dbinom_robust(codend, total, logit, true).sum();
}
