// The four-state chain. theta holds r3, r4, r5, r6, r7, then r1 and r2 among the survivors.
#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_IVECTOR(day);
  DATA_VECTOR(alive);
  DATA_VECTOR(dead);
  DATA_SCALAR(released);
  PARAMETER_VECTOR(theta);
  Type r3 = theta(0), r4 = theta(1), r5 = theta(2);
  Type r1 = theta(5) * (1 - r5), r2 = theta(6) * (1 - r5), nll = 0;
  matrix<Type> R(4, 4);
  R << 1 - r1 - r5, r2, 0, 0, r1, 1 - r2 - r5, 0, 0, r5, 0, 1 - r3, r4, 0, r5, r3, 1 - r4;
  vector<Type> p(4), seen(3), chance(3);
  p << 1, 0, 0, 0;
  for (int k = 0, t = 0; k < day.size(); k++) {
    for (; t < day(k); t++) p = R * p;
    seen << alive(k), dead(k), released - alive(k) - dead(k);
    chance << theta(3) * p(0), theta(4) * p(2), 1 - theta(3) * p(0) - theta(4) * p(2);
    nll -= dmultinom(seen, chance, true);
  }
  ADREPORT(r5);
  return nll;
}
