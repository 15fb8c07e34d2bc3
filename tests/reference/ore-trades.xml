<Portfolio>
  <Trade id="february"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>86124.42</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>30/360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-08-31</StartDate><EndDate>2020-02-29</EndDate><Tenor>6M</Tenor><Calendar>TARGET</Calendar><Convention>U</Convention><EndOfMonth>true</EndOfMonth></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="february on the bond basis"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>86743.03</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>30/360 (Bond Basis)</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-08-31</StartDate><EndDate>2020-02-29</EndDate><Tenor>6M</Tenor><Calendar>TARGET</Calendar><Convention>U</Convention><EndOfMonth>true</EndOfMonth></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="ACT/365L"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>123401.87</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>ACT/365L</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="one"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>99359.57</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>1/1</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2018-06-14</EndDate><Tenor>6M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="28 days"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>28570.68</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2017-08-01</EndDate><Tenor>28D</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="amortised on listed dates"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>87668.28</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>FixedAmount</Type><Value>150000</Value><Frequency>1Y</Frequency></AmortizationData></Amortizations>
      <ScheduleData><Dates><Calendar>TARGET</Calendar><Convention>MF</Convention><Dates><Date>2016-09-09</Date><Date>2017-09-11</Date><Date>2018-09-10</Date><Date>2019-09-09</Date><Date>2020-09-09</Date><Date>2021-09-09</Date></Dates></Dates></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="amortised from a rolled start"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>87668.28</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>FixedAmount</Type><Value>150000</Value><Frequency>1Y</Frequency><StartDate>2017-09-11</StartDate></AmortizationData></Amortizations>
      <ScheduleData><Rules><StartDate>2016-09-09</StartDate><EndDate>2021-09-09</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="amortised forward"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>87731.19</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>FixedAmount</Type><Value>150000</Value><Frequency>1Y</Frequency></AmortizationData></Amortizations>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="amortised backward"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>87731.19</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>FixedAmount</Type><Value>150000</Value><Frequency>1Y</Frequency></AmortizationData></Amortizations>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention><Rule>Backward</Rule></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="amortised after a front stub"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>74164.47</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>FixedAmount</Type><Value>150000</Value><Frequency>1Y</Frequency></AmortizationData></Amortizations>
      <ScheduleData><Rules><StartDate>2016-04-01</StartDate><EndDate>2021-06-14</EndDate><Tenor>6M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention><Rule>Backward</Rule></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="annuity and then linear"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>130052.00</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <Amortizations><AmortizationData><Type>Annuity</Type><Value>90000</Value><EndDate>2020-01-01</EndDate></AmortizationData><AmortizationData><Type>LinearToMaturity</Type><StartDate>2020-01-01</StartDate></AmortizationData></Amortizations>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2024-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="lag without an exchange"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>125111.95</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals><PaymentLag>2</PaymentLag><NotionalPaymentLag>2</NotionalPaymentLag>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="lag of an exchange"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>105333.44</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional><Exchanges><NotionalInitialExchange>true</NotionalInitialExchange><NotionalFinalExchange>true</NotionalFinalExchange></Exchanges></Notionals><PaymentCalendar>TARGET</PaymentCalendar><NotionalPaymentLag>5</NotionalPaymentLag>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="backward to a first date"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>130262.49</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-04-01</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention><Rule>Backward</Rule><FirstDate>2016-10-03</FirstDate></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="two parts"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>100449.46</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2018-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules><Rules><StartDate>2018-06-14</StartDate><EndDate>2020-06-14</EndDate><Tenor>3M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="ICMA on listed dates"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>37297.04</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>ActActISMA</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Dates><Dates><Date>2016-06-14</Date><Date>2016-12-14</Date><Date>2017-06-14</Date><Date>2017-12-14</Date></Dates></Dates></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="step just after a start"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>89875.93</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.01</Rate><Rate startDate="2018-06-15">0.03</Rate></Rates></FixedLegData></LegData></SwapData></Trade>
  <Trade id="resets on listed dates"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>54720.96</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Floating</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Dates><Dates><Date>2016-06-14</Date><Date>2017-06-14</Date><Date>2018-06-14</Date></Dates></Dates></ScheduleData>
      <FloatingLegData><Index>EUR-EURIBOR-3M</Index><HasSubPeriods>true</HasSubPeriods><IncludeSpread>true</IncludeSpread><Spreads><Spread>0.02</Spread></Spreads></FloatingLegData></LegData></SwapData></Trade>
  <Trade id="cash flow on a Sunday"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>-998598.24</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>Cashflow</LegType><Payer>true</Payer><Currency>EUR</Currency><CashflowData><Cashflow><Amount date="2016-06-12">1000000</Amount></Cashflow></CashflowData></LegData></SwapData></Trade>
  <Trade id="callable swap"><TradeType>CallableSwap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>36390.08</value></AdditionalFields></Envelope>
    <CallableSwapData><OptionData><LongShort>Short</LongShort><Style>Bermudan</Style><Settlement>Physical</Settlement><ExerciseDates><ExerciseDate>2018-06-12</ExerciseDate><ExerciseDate>2019-06-12</ExerciseDate></ExerciseDates></OptionData>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData>
    <LegData><LegType>Floating</LegType><Payer>true</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>3M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FloatingLegData><Index>EUR-EURIBOR-3M</Index></FloatingLegData></LegData></CallableSwapData></Trade>
  <Trade id="swaption with a payment date"><TradeType>Swaption</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>90481.03</value></AdditionalFields></Envelope>
    <SwaptionData><OptionData><LongShort>Long</LongShort><Style>European</Style><Settlement>Cash</Settlement><SettlementMethod>CollateralizedCashPrice</SettlementMethod><ExerciseDates><ExerciseDate>2016-06-10</ExerciseDate></ExerciseDates><PaymentData><Dates><Date>2016-07-14</Date></Dates></PaymentData></OptionData>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData>
    <LegData><LegType>Floating</LegType><Payer>true</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>3M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FloatingLegData><Index>EUR-EURIBOR-3M</Index></FloatingLegData></LegData></SwaptionData></Trade>
  <Trade id="callable bond"><TradeType>CallableBond</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>1058042.26</value></AdditionalFields></Envelope>
    <CallableBondData><BondData><SecurityId>B</SecurityId><ReferenceCurveId>EUR-EONIA</ReferenceCurveId><SettlementDays>2</SettlementDays><Calendar>TARGET</Calendar><IssueDate>2016-01-04</IssueDate><VolatilityCurveId>YIELDS</VolatilityCurveId>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></BondData>
    <CallData><Styles><Style>Bermudan</Style></Styles><ScheduleData><Dates><Dates><Date>2018-06-14</Date><Date>2019-02-14</Date></Dates></Dates></ScheduleData><Prices><Price>1.05</Price><Price>1.02</Price></Prices><PriceTypes><PriceType>Dirty</PriceType></PriceTypes><IncludeAccruals><IncludeAccrual>true</IncludeAccrual></IncludeAccruals></CallData></CallableBondData></Trade>
  <Trade id="bond option"><TradeType>BondOption</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>41489.03</value></AdditionalFields></Envelope>
    <BondOptionData><OptionData><LongShort>Long</LongShort><OptionType>Put</OptionType><Style>European</Style><Settlement>Physical</Settlement><ExerciseDates><ExerciseDate>2017-10-02</ExerciseDate></ExerciseDates></OptionData><Strike>1.12</Strike><PriceType>Clean</PriceType>
    <BondData><SecurityId>B</SecurityId><ReferenceCurveId>EUR-EONIA</ReferenceCurveId><SettlementDays>2</SettlementDays><Calendar>TARGET</Calendar><IssueDate>2016-01-04</IssueDate><VolatilityCurveId>YIELDS</VolatilityCurveId><BondNotional>1000000</BondNotional>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></BondData></BondOptionData></Trade>
  <Trade id="American swaption"><TradeType>Swaption</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>72249.58</value></AdditionalFields></Envelope>
    <SwaptionData><OptionData><LongShort>Long</LongShort><Style>American</Style><Settlement>Physical</Settlement><ExerciseDates><ExerciseDate>2017-06-14</ExerciseDate><ExerciseDate>2019-02-14</ExerciseDate></ExerciseDates></OptionData>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData>
    <LegData><LegType>Floating</LegType><Payer>true</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>3M</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FloatingLegData><Index>EUR-EURIBOR-3M</Index></FloatingLegData></LegData></SwaptionData></Trade>
  <Trade id="American call"><TradeType>CallableBond</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>1053848.23</value></AdditionalFields></Envelope>
    <CallableBondData><BondData><SecurityId>B</SecurityId><ReferenceCurveId>EUR-EONIA</ReferenceCurveId><SettlementDays>2</SettlementDays><Calendar>TARGET</Calendar><IssueDate>2016-01-04</IssueDate>
    <LegData><LegType>Fixed</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData></LegData></BondData>
    <CallData><Styles><Style>American</Style></Styles><ScheduleData><Dates><Dates><Date>2018-02-14</Date><Date>2019-02-14</Date></Dates></Dates></ScheduleData><Prices><Price>1.02</Price></Prices><PriceTypes><PriceType>Clean</PriceType></PriceTypes><IncludeAccruals><IncludeAccrual>true</IncludeAccrual></IncludeAccruals></CallData></CallableBondData></Trade>
  <Trade id="CMS spread"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>149860.65</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>CMSSpread</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <CMSSpreadLegData><Index1>EUR-CMS-10Y</Index1><Index2>EUR-CMS-2Y</Index2><FixingDays>2</FixingDays><Gearings><Gearing>3</Gearing></Gearings><Spreads><Spread>0.01</Spread><Spread>0.02</Spread><Spread>0.04</Spread></Spreads></CMSSpreadLegData></LegData></SwapData></Trade>
  <Trade id="collared CMS spread"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>124984.09</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>CMSSpread</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <CMSSpreadLegData><Index1>EUR-CMS-10Y</Index1><Index2>EUR-CMS-2Y</Index2><FixingDays>2</FixingDays><Gearings><Gearing>3</Gearing></Gearings><Spreads><Spread>0.01</Spread><Spread>0.02</Spread><Spread>0.04</Spread></Spreads><Caps><Cap>0.03</Cap></Caps><Floors><Floor>0.015</Floor></Floors></CMSSpreadLegData></LegData></SwapData></Trade>
  <Trade id="collar on a CMS spread"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>-24876.55</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>CMSSpread</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <CMSSpreadLegData><Index1>EUR-CMS-10Y</Index1><Index2>EUR-CMS-2Y</Index2><FixingDays>2</FixingDays><Gearings><Gearing>3</Gearing></Gearings><Spreads><Spread>0.01</Spread><Spread>0.02</Spread><Spread>0.04</Spread></Spreads><Caps><Cap>0.03</Cap></Caps><Floors><Floor>0.015</Floor></Floors><NakedOption>true</NakedOption></CMSSpreadLegData></LegData></SwapData></Trade>
  <Trade id="cap on a CMS spread"><TradeType>Swap</TradeType><Envelope><CounterParty>Alder</CounterParty><AdditionalFields><value>29903.67</value></AdditionalFields></Envelope>
    <SwapData><LegData><LegType>CMSSpread</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention>
      <Notionals><Notional>1000000</Notional></Notionals>
      <ScheduleData><Rules><StartDate>2016-06-14</StartDate><EndDate>2021-06-14</EndDate><Tenor>1Y</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention></Rules></ScheduleData>
      <CMSSpreadLegData><Index1>EUR-CMS-10Y</Index1><Index2>EUR-CMS-2Y</Index2><FixingDays>2</FixingDays><Gearings><Gearing>3</Gearing></Gearings><Spreads><Spread>0.01</Spread><Spread>0.02</Spread><Spread>0.04</Spread></Spreads><Caps><Cap>0.03</Cap></Caps><NakedOption>true</NakedOption></CMSSpreadLegData></LegData></SwapData></Trade>
</Portfolio>
