// Prices the benchmark's 39 caplets with QuantLib's predictor-corrector evolver.
// Usage: quantlib_lmm PATHS < loadings, one row of five for each number of periods left.
// Prints the seconds that the paths took, and the cap's price and standard error.

#include <chrono>
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include <ql/instruments/payoffs.hpp>
#include <ql/models/marketmodels/accountingengine.hpp>
#include <ql/models/marketmodels/browniangenerators/mtbrowniangenerator.hpp>
#include <ql/models/marketmodels/evolutiondescription.hpp>
#include <ql/models/marketmodels/evolvers/lognormalfwdratepc.hpp>
#include <ql/models/marketmodels/models/pseudorootfacade.hpp>
#include <ql/models/marketmodels/products/multistep/multistepoptionlets.hpp>

using namespace QuantLib;

int main(int, char** arguments) {
    const Size forwards = 39, factors = 5, paths = std::stoul(arguments[1]);
    const Real rate = 0.03, period = 0.5;

    Matrix loadings(forwards, factors);
    for (Real& loading : loadings) std::cin >> loading;
    std::vector<Matrix> roots(forwards, Matrix(forwards, factors, 0.0));
    for (Size step = 0; step < forwards; ++step)
        for (Size k = step; k < forwards; ++k)
            for (Size f = 0; f < factors; ++f) roots[step][k][f] = loadings[k - step][f] * std::sqrt(period);

    std::vector<Time> times;
    for (Size k = 1; k <= forwards + 1; ++k) times.push_back(period * k);
    const std::vector<ext::shared_ptr<Payoff>> payoffs(forwards, ext::make_shared<PlainVanillaPayoff>(Option::Call, rate));
    const MultiStepOptionlets caplets(times, std::vector<Real>(forwards, period), {times.begin() + 1, times.end()}, payoffs);

    const auto model = ext::make_shared<PseudoRootFacade>(roots, times, std::vector<Rate>(forwards, rate),
                                                          std::vector<Spread>(forwards, 0.0));
    const auto evolver = ext::make_shared<LogNormalFwdRatePc>(model, MTBrownianGeneratorFactory(7),
                                                              moneyMarketMeasure(caplets.evolution()));
    AccountingEngine engine(evolver, caplets, 1 / (1 + rate * period));

    SequenceStatisticsInc statistics(forwards);
    const auto start = std::chrono::steady_clock::now();
    engine.multiplePathValues(statistics, paths);
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;

    Real price = 0, variance = 0;
    for (Real mean : statistics.mean()) price += mean;
    for (Real covariance : statistics.covariance()) variance += covariance;
    std::cout << took.count() << ' ' << price << ' ' << std::sqrt(variance / paths) << '\n';
}
